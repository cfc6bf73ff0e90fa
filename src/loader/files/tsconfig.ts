import { dirname, join, resolve, sep } from "node:path";
import { createFilesMatcher, createPathsMatcher, getTsconfig, parseTsconfig, type TsConfigJson } from "get-tsconfig";
import { type FileStamps, isUnchanged, stampContent, stampPresence } from "../../cache/stamps.js";
import { messageOf } from "../../core/errors.js";
import { LoadError } from "./errors.js";
import { isInstalled } from "./kinds.js";

export interface Tsconfig {
  path: string | undefined;
  options: TsConfigJson.CompilerOptions;
  matchPaths(specifier: string): string[];
  stamps: FileStamps;
}

type Found = NonNullable<ReturnType<typeof getTsconfig>>;

/** get-tsconfig files each disk access in this map as "call:path", which tells us what to stamp. */
type Accesses = Map<string, string>;

const tsconfigs = new Map<string, Tsconfig>();

/** A tsconfig that holds no files only lists others, as in Nx. Then the one that covers the folder counts. */
function referencedFor(folder: string, { path, config }: Found, accesses: Accesses): Found | undefined {
  if (config.files?.length !== 0 || config.include?.length) return undefined;
  for (const reference of config.references ?? []) {
    const target = resolve(dirname(path), reference.path);
    const file = target.endsWith(".json") ? target : join(target, "tsconfig.json");
    const candidate = { path: file, config: parseTsconfig(file, accesses) };
    if (createFilesMatcher(candidate)(join(folder, "index.ts"))) return candidate;
  }
  return undefined;
}

function read(folder: string): Tsconfig {
  const tsconfig: Tsconfig = { path: undefined, options: {}, matchPaths: () => [], stamps: {} };
  const accesses: Accesses = new Map();
  const isInPackage = isInstalled(folder + sep);
  try {
    const nearest = getTsconfig(folder, "tsconfig.json", accesses);
    const found = nearest && (referencedFor(folder, nearest, accesses) ?? nearest);
    tsconfig.path = found?.path;
    tsconfig.options = found?.config.compilerOptions ?? {};
    // The project's aliases are not those of the packages that it installs.
    const hasAliases = found && isInstalled(resolve(found.path)) === isInPackage;
    if (hasAliases) tsconfig.matchPaths = createPathsMatcher(found) ?? tsconfig.matchPaths;
  } catch (cause) {
    // A published package often extends a file that it does not ship.
    if (!isInPackage) throw new LoadError(`The tsconfig.json for ${folder} cannot be read: ${messageOf(cause)}`);
  }
  for (const access of accesses.keys()) {
    const [, call, path] = /^(\w+):(.+?)(?::utf8)?$/.exec(access) ?? [];
    const addStamp = call === "readFileSync" ? stampContent : stampPresence;
    if (path) addStamp(tsconfig.stamps, path);
  }
  return tsconfig;
}

/** The tsconfig.json that governs a folder, with all that it extends. */
export function tsconfigFor(folder: string): Tsconfig {
  const known = tsconfigs.get(folder);
  const tsconfig = known && isUnchanged(known.stamps) ? known : read(folder);
  tsconfigs.set(folder, tsconfig);
  return tsconfig;
}
