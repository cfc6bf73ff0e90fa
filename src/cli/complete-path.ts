import { readdirSync, statSync } from "node:fs";

function entriesStartingWith(typed: string, onlyFolders: boolean): string[] {
  const folder = typed.slice(0, typed.lastIndexOf("/") + 1);
  const start = typed.slice(folder.length);
  try {
    const names = readdirSync(folder || ".").filter((name) => name.startsWith(start));
    const shown = names.filter((name) => start !== "" || !name.startsWith("."));
    return shown.flatMap((name) => {
      const path = folder + name;
      if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return `${path}/`;
      return onlyFolders ? [] : path;
    });
  } catch {
    return [];
  }
}

/** The paths that start with what was typed. */
export function completePath(typed: string, { onlyFolders }: { onlyFolders: boolean }): string[] {
  const paths = entriesStartingWith(typed, onlyFolders);
  const [only = ""] = paths;
  // After a lone suggestion a shell adds a space, which would end the path at this folder.
  const mayGoOn = paths.length === 1 && only.endsWith("/");
  return mayGoOn ? [only, ...entriesStartingWith(only, onlyFolders)] : paths;
}
