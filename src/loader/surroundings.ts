import { readFileSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { createPathsMatcher, getTsconfig, type TsConfigJson } from "get-tsconfig";
import { isInImage } from "../cache/baked.js";
import { isUnchanged, type Watched, watchContent, watchPresence } from "../cache/watch.js";
import { messageOf, UserError } from "../core/errors.js";

interface Tsconfig {
  options: TsConfigJson.CompilerOptions;
  matchPaths(specifier: string): string[];
  watched: Watched;
}

const tsconfigs = new Map<string, Tsconfig>();

/** The tsconfig.json that governs a folder, with all that it extends. */
export function tsconfigFor(folder: string): Tsconfig {
  const known = tsconfigs.get(folder);
  if (known && isUnchanged(known.watched)) return known;

  const tsconfig: Tsconfig = { options: {}, matchPaths: () => [], watched: {} };
  // get-tsconfig files each disk access in this map as "call:path", which tells us what to watch.
  const accesses = new Map<string, string>();
  try {
    const found = getTsconfig(folder, "tsconfig.json", accesses);
    tsconfig.options = found?.config.compilerOptions ?? {};
    tsconfig.matchPaths = (found && createPathsMatcher(found)) ?? tsconfig.matchPaths;
  } catch (cause) {
    // A published package often extends a file that it does not ship, and so may an image.
    if (!folder.split(sep).includes("node_modules") && !isInImage()) {
      throw new UserError(`The tsconfig.json for ${folder} cannot be read: ${messageOf(cause)}`, { cause });
    }
  }
  for (const access of accesses.keys()) {
    const [, call, path] = /^(\w+):(.+?)(?::utf8)?$/.exec(access) ?? [];
    if (path) (call === "readFileSync" ? watchContent : watchPresence)(tsconfig.watched, path);
  }
  tsconfigs.set(folder, tsconfig);
  return tsconfig;
}

/** The nearest package.json at or above a folder. As in Node, the search stays inside a node_modules. */
export function packageFor(folder: string, watched: Watched): { name?: string; type?: string } {
  if (basename(folder) === "node_modules") return {};
  const path = join(folder, "package.json");
  watchContent(watched, path);
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch {
    return dirname(folder) === folder ? {} : packageFor(dirname(folder), watched);
  }
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch (cause) {
    throw new UserError(`${path} is not valid JSON: ${messageOf(cause)}`, { cause });
  }
}

export function isEsmFile(file: string, watched: Watched): boolean {
  if (/\.[cm][jt]s$/.test(file)) return /\.m[jt]s$/.test(file);
  return packageFor(dirname(file), watched).type === "module";
}
