// A whole resolver, for where Node gives up or cannot be asked. It notes every path that it looks at.
import * as fs from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { type Resolver, ResolverFactory } from "enhanced-resolve";
import { type FileStamps, stampContent, stampPresence } from "../../cache/stamps.js";
import { PACKAGE_ROOT } from "../../core/installation.js";
import { isOwnTypeScript, isTypeScript } from "../files/kinds.js";
import { BUILT_EXTENSIONS, type Condition, isPath, SOURCE_EXTENSIONS, SOURCES_FOR } from "./extensions.js";
import { aliasAtRunTime, ownBuildFor, settingsFor } from "./settings.js";

export interface Resolution {
  file: string | undefined;
  stamps: FileStamps;
}

let stamps: FileStamps = {};

const stamping = <Call>(call: Call, addStamp: (stamps: FileStamps, path: string) => unknown) =>
  ((path: string, ...rest: unknown[]) => {
    addStamp(stamps, path);
    return (call as (...args: unknown[]) => unknown)(path, ...rest);
  }) as Call;

const fileSystem = {
  statSync: stamping(fs.statSync, stampPresence),
  lstatSync: stamping(fs.lstatSync, stampPresence),
  readlinkSync: stamping(fs.readlinkSync, stampPresence),
  readFileSync: stamping(fs.readFileSync, stampContent),
};

const resolvers = new Map<string, Resolver>();

interface Manner {
  conditions: string[];
  preferSource: boolean;
  /** A path in the output stands for the same one among the sources. */
  build?: { output: string; sources: string };
}

function attempt(folder: string, request: string, manner: Manner): string | undefined {
  const { conditions, preferSource, build } = manner;
  const key = JSON.stringify(manner);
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
      alias: build ? { [build.output]: build.sources } : {},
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
  Object.assign(stamps, settings.stamps);
  const request = specifier.startsWith("file:") ? fileURLToPath(specifier) : specifier;
  const otherCondition = condition === "import" ? "require" : "import";
  const conditionsWith = (kind: string) => [kind, ...flags, ...settings.conditions];

  const firstOf = (candidates: string[]) => {
    for (const candidate of candidates) {
      // An import of a package resolves to its built files, if it has any.
      const isSourceFirst = isTypeScript(importer) && (isPath(candidate) || candidate.startsWith("#"));
      for (const kind of [condition, otherCondition]) {
        for (const preferSource of [isSourceFirst, !isSourceFirst]) {
          const file = attempt(folder, candidate, { conditions: conditionsWith(kind), preferSource });
          if (file) return file;
        }
      }
    }
    return undefined;
  };

  const alias = isPath(request) ? undefined : aliasAtRunTime(request, folder);
  const aliased = firstOf(alias?.targets ?? []);
  if (aliased && isTypeScript(importer) && (!alias?.isCatchAll || isOwnTypeScript(aliased))) return aliased;
  const build = isTypeScript(importer) ? ownBuildFor(request, folder) : undefined;
  const source =
    build && attempt(folder, request, { conditions: conditionsWith(condition), preferSource: true, build });
  const file = source ?? firstOf([request]) ?? aliased;
  if (file) return file;
  // A project or a plugin that has no zod or oclif of its own uses the one installed beside us.
  if (!/^(zod|@oclif\/core)($|\/)/.test(request)) return undefined;
  return attempt(PACKAGE_ROOT, request, { conditions: [condition], preferSource: false });
}

/** `flags` are the conditions that Node was started with. */
export function search(specifier: string, importer: string, condition: Condition, flags: string[]): Resolution {
  stamps = {};
  return { file: findFile(specifier, importer, condition, flags), stamps };
}
