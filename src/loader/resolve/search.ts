// A whole resolver, for where Node gives up or cannot be asked. It notes every path that it looks at.
import * as fs from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { type Resolver, ResolverFactory } from "enhanced-resolve";
import { type Watched, watchContent, watchPresence } from "../../cache/watch.js";
import { PACKAGE_ROOT } from "../../core/installation.js";
import { isTypeScript } from "../files/kinds.js";
import { BUILT_EXTENSIONS, type Condition, isPath, SOURCE_EXTENSIONS, SOURCES_FOR } from "./extensions.js";
import { aliasTargets, settingsFor } from "./settings.js";

export interface Resolution {
  file: string | undefined;
  watched: Watched;
}

let watched: Watched = {};

const watching = <Call>(call: Call, watch: (watched: Watched, path: string) => unknown) =>
  ((path: string, ...rest: unknown[]) => {
    watch(watched, path);
    return (call as (...args: unknown[]) => unknown)(path, ...rest);
  }) as Call;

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
      extensions: preferSource
        ? [...SOURCE_EXTENSIONS, ...BUILT_EXTENSIONS]
        : [...BUILT_EXTENSIONS, ...SOURCE_EXTENSIONS],
      extensionAlias: preferSource ? SOURCES_FOR : {},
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

function findFile(specifier: string, importer: string, condition: Condition, flags: string[]): string | undefined {
  const folder = dirname(importer);
  const settings = settingsFor(folder);
  Object.assign(watched, settings.watched);
  const request = specifier.startsWith("file:") ? fileURLToPath(specifier) : specifier;
  const aliased = isPath(request) ? [] : aliasTargets(request, folder);
  const candidates = isTypeScript(importer) ? [...aliased, request] : [request, ...aliased];
  const otherCondition = condition === "import" ? "require" : "import";

  for (const candidate of candidates) {
    // A package means its build, if it has one.
    const isSourceFirst = isTypeScript(importer) && (isPath(candidate) || candidate.startsWith("#"));
    for (const kind of [condition, otherCondition]) {
      for (const preferSource of [isSourceFirst, !isSourceFirst]) {
        const file = attempt(folder, candidate, [kind, ...flags, ...settings.conditions], preferSource);
        if (file) return file;
      }
    }
  }
  // A project or a plugin that has no zod or oclif of its own uses the one installed beside us.
  return /^(zod|@oclif\/core)($|\/)/.test(request) ? attempt(PACKAGE_ROOT, request, [condition], false) : undefined;
}

/** `flags` are the conditions that Node was started with. */
export function search(specifier: string, importer: string, condition: Condition, flags: string[]): Resolution {
  watched = {};
  return { file: findFile(specifier, importer, condition, flags), watched };
}
