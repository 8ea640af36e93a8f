import type { InventorySource } from "../../api/schema";

/** The package, else the URL or the command. */
export const nameOf = (source: InventorySource) => source.package ?? source.url ?? source.command ?? "";

/** Empty for what has no versions. */
export function versionOf(source: InventorySource): string {
  if (source.version) return source.version;
  return source.package ? "Whichever is newest" : "";
}

export function kindOf(source: InventorySource): string {
  if (source.kind === "url") return "Remote";
  if (source.kind === "built_in") return "Started by its client";
  if (source.kind === "package") return source.ecosystem ?? "Package";
  return source.package ? `Installed, at ${source.command ?? ""}` : "Local";
}

/** Whether it names one release, and no range or tag. */
export const hasExactVersion = (source: InventorySource) =>
  !!source.package && /^v?\d+\.\d+[\w.+-]*$/.test(source.version ?? "") && !/\.x\b/i.test(source.version ?? "");

/** As the team's lists of allowed and banned servers spell it. */
export function listedAs(source: InventorySource): string {
  if (source.kind === "url") return source.url ?? "";
  if (!source.package) return `local:${source.command ?? ""}`;
  const name = `${source.ecosystem ?? ""}:${source.package}`;
  return hasExactVersion(source) ? `${name}@${source.version ?? ""}` : name;
}
