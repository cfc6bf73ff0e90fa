import * as fs from "node:fs";
import { basename, dirname, isAbsolute } from "node:path";
import { fileURLToPath } from "node:url";
import { type Resolver, ResolverFactory } from "enhanced-resolve";
import { isUnchanged, type Watched, watchContent, watchPresence } from "../cache/watch.js";
import { UserError } from "../core/errors.js";
import { PACKAGE_ROOT } from "../installation.js";
import { isEsmFile, packageFor, tsconfigFor } from "./surroundings.js";

export type Condition = "import" | "require";

/** `own` is a public entry of jobwright, which is always served by the copy that is running. */
export type Target = { own: string } | { file: string; isEsm: boolean };

export interface Resolution {
  target: Target;
  watched: Watched;
}

const SOURCE = [".ts", ".tsx", ".mts", ".cts"];
const COMPILED = [".js", ".mjs", ".cjs", ".jsx", ".json", ".node"];
const SOURCE_FOR = { ".js": [".ts", ".tsx", ".js"], ".mjs": [".mts", ".mjs"], ".cjs": [".cts", ".cjs"] };

let watched: Watched = {};

const watching = <Call>(call: Call, watch: typeof watchContent) =>
  ((path: string, ...rest: unknown[]) => {
    watch(watched, path);
    return (call as (...args: unknown[]) => unknown)(path, ...rest);
  }) as Call;

/** Notes every path that the resolver looks at, found or not. */
const fileSystem = {
  statSync: watching(fs.statSync, watchPresence),
  lstatSync: watching(fs.lstatSync, watchPresence),
  readlinkSync: watching(fs.readlinkSync, watchPresence),
  readFileSync: watching(fs.readFileSync, watchContent),
};

const resolvers = new Map<string, Resolver>();

function attempt(folder: string, request: string, conditions: string[], preferSource: boolean): string | undefined {
  const key = `${conditions}:${preferSource}`;
  const resolver =
    resolvers.get(key) ??
    ResolverFactory.createResolver({
      fileSystem: fileSystem as never,
      useSyncFileSystemCalls: true,
      conditionNames: ["node", "node-addons", "module-sync", ...conditions],
      extensions: preferSource ? [...SOURCE, ...COMPILED] : [...COMPILED, ...SOURCE],
      extensionAlias: preferSource ? SOURCE_FOR : {},
      extensionAliasForExports: preferSource,
    });
  resolvers.set(key, resolver);
  let file: string | undefined;
  // A # inside a path is not a fragment.
  resolver.resolve({}, folder, request.replace(/(?!^)#/g, "\0#"), {}, (_error, _result, found) => {
    file = found?.path || undefined;
  });
  return file;
}

function findFile(specifier: string, importer: string, condition: Condition): string | undefined {
  const folder = dirname(importer);
  const tsconfig = tsconfigFor(folder);
  Object.assign(watched, tsconfig.watched);
  const custom = tsconfig.options.customConditions ?? [];
  const request = specifier.startsWith("file:") ? fileURLToPath(specifier) : specifier;
  const isPath = request.startsWith(".") || isAbsolute(request);

  for (const candidate of [...(isPath ? [] : tsconfig.matchPaths(request)), request]) {
    // From TypeScript, ./x.js means ./x.ts even beside an old build of it. A package means its build.
    const sourceFirst = /\.[cm]?tsx?$/.test(importer) && (isPath || candidate !== request || request.startsWith("#"));
    for (const conditions of [condition, condition === "import" ? "require" : "import"]) {
      for (const preferSource of [sourceFirst, !sourceFirst]) {
        const file = attempt(folder, candidate, [conditions, ...custom], preferSource);
        if (file) return file;
      }
    }
  }
  // A project or a plugin that has no zod or oclif of its own uses the one installed beside us.
  return /^(zod|@oclif\/core)($|\/)/.test(request) ? attempt(PACKAGE_ROOT, request, [condition], false) : undefined;
}

const resolutions = new Map<string, Resolution>();

/** Resolves an import as Node does, and as TypeScript does where Node would give up. */
export function resolveImport(specifier: string, importer: string, condition: Condition): Resolution {
  const key = [specifier, dirname(importer), importer.split(".").at(-1), condition].join("\0");
  const known = resolutions.get(key);
  if (known && isUnchanged(known.watched)) return known;

  watched = {};
  const file = findFile(specifier, importer, condition);
  const isOwn = file
    ? /dist[\\/](index|plugin|testing)\.js$/.test(file) && packageFor(dirname(file), watched).name === "jobwright"
    : /^gcp-job-runner(\/plugin|\/testing)?$/.test(specifier);
  if (!file && !isOwn) throw notFound(specifier, importer, condition);

  const own = file ? basename(file, ".js") : (specifier.split("/")[1] ?? "index");
  const resolution = { target: file && !isOwn ? { file, isEsm: isEsmFile(file, watched) } : { own }, watched };
  resolutions.set(key, resolution);
  return resolution;
}

function notFound(specifier: string, importer: string, condition: Condition): UserError {
  return new UserError(`Cannot find module '${specifier}' imported from ${importer}`, {
    code: condition === "import" ? "ERR_MODULE_NOT_FOUND" : "MODULE_NOT_FOUND",
    hint: /^[./]/.test(specifier) ? "Check the path." : "Install the package, or check `paths` in tsconfig.json.",
  });
}
