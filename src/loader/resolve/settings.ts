// What a folder's tsconfig.json says about imports, in a form that can be cached and moved into an image.
import { relative, resolve, sep } from "node:path";
import { bakedSettings, isInImage } from "../../cache/baked.js";
import { cached } from "../../cache/store.js";
import { isUnchanged, type Watched } from "../../cache/watch.js";

export interface ImportSettings {
  /** Each pattern of `paths` with its targets, relative to the folder. `baseUrl` is the pattern `*`. */
  aliases: [pattern: string, targets: string[]][];
  conditions: string[];
  watched: Watched;
}

const NO_SETTINGS: ImportSettings = { aliases: [], conditions: [], watched: {} };
const known = new Map<string, ImportSettings>();

function readSettings(folder: string): ImportSettings {
  const { tsconfigFor }: typeof import("../files/tsconfig.js") = require("../files/tsconfig.js");
  const { options, matchPaths, watched } = tsconfigFor(folder);
  const patterns = new Set([...Object.keys(options.paths ?? {}), "*"]);
  const aliases: ImportSettings["aliases"] = [];
  for (const pattern of patterns) {
    const targets = matchPaths(pattern).map((target) => relative(folder, target).replaceAll(sep, "/"));
    if (targets.length > 0) aliases.push([pattern, targets]);
  }
  return { aliases, conditions: options.customConditions ?? [], watched };
}

export function settingsFor(folder: string): ImportSettings {
  let settings = known.get(folder);
  if (settings && isUnchanged(settings.watched)) return settings;
  if (isInImage()) settings = bakedSettings<ImportSettings>(folder) ?? NO_SETTINGS;
  else settings = cached(`settings:${folder}`, () => readSettings(folder));
  known.set(folder, settings);
  return settings;
}

/** The paths that an alias may stand for. As in tsc, an exact pattern wins, and then the longest prefix. */
export function aliasTargets(specifier: string, folder: string): string[] {
  let best: { prefixLength: number; targets: string[] } | undefined;
  for (const [pattern, targets] of settingsFor(folder).aliases) {
    if (pattern === specifier) return targets.map((target) => resolve(folder, target));
    const [prefix = "", suffix] = pattern.split("*");
    if (suffix === undefined || !specifier.startsWith(prefix) || !specifier.endsWith(suffix)) continue;
    if (best && best.prefixLength >= prefix.length) continue;
    const middle = specifier.slice(prefix.length, specifier.length - suffix.length);
    const filled = targets.map((target) => target.replace("*", () => middle));
    best = { prefixLength: prefix.length, targets: filled.map((target) => resolve(folder, target)) };
  }
  return best?.targets ?? [];
}
