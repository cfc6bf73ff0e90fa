// Loads the project's files. Node links, caches and evaluates them; our hooks only resolve and compile.
import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { isModuleNamespaceObject } from "node:util/types";
import { UserError } from "../core/errors.js";
import { asUserError } from "./files/errors.js";
import { declaredFormat, isSource, isTypeScript } from "./files/kinds.js";
import { USE_NODE_MODULES } from "./files/plug-and-play.js";
import { announce, filesLoaded } from "./hooks/channel.js";
import { installHooks } from "./hooks/install.js";
import { showBuiltIns } from "./hooks/instrumentation.js";
import { hasTypeScriptHook } from "./hooks/require-hooks.js";
import { cannotHookRequiredModules } from "./hooks/require-module.js";
import { useZodOf } from "./project-zod.js";

type Namespace = Record<string, unknown>;

const requireHere = createRequire(__filename);
const { cache } = requireHere;

/** Loads an installed package's JavaScript as the project's own is, so that it can import the zod beside us. */
export function adoptPackage(root: string): void {
  announce({ kind: "adopted", root });
}

/** All that a CommonJS module exports, and not only the names that Node can see in its text. */
function namespaceOfCommonJs(exported: unknown): Namespace {
  const isCompiled = (exported as Namespace | null | undefined)?.__esModule;
  return isCompiled ? (exported as Namespace) : { ...(exported as Namespace), default: exported };
}

/** The compiler is an ES module that we require, and Node 20 does not ask Yarn for the imports of such a module. */
export function refusePlugAndPlayOnOldNode(): void {
  if (!process.versions.pnp || !cannotHookRequiredModules) return;
  throw new UserError("Under Yarn's Plug'n'Play, jobwright cannot run on Node 20.", {
    hint: `Use Node 24, or leave Plug'n'Play. ${USE_NODE_MODULES}`,
  });
}

/** Sets the loader up for the code around `entry`. Without this, the first import does so. */
export function startLoader(entry: string, { yieldsToOthers = false } = {}): void {
  installHooks({ yieldsToOthers, preload: useZodOf(entry) });
}

/** In a CommonJS project, ts-node hooks only `require`. */
function isForOthersRequire(file: string): boolean {
  return isTypeScript(file) && !isSource(file) && hasTypeScriptHook() && declaredFormat(file) !== "module";
}

let importCount = 0;

/** Imports a file of the project, TypeScript or not. */
export async function importFile(path: string): Promise<Namespace> {
  installHooks();
  const file = realpathSync.native(path);
  let namespace: Namespace;
  try {
    namespace = isForOthersRequire(file) ? requireHere(file) : await import(pathToFileURL(file).href);
  } catch (error) {
    throw asUserError(error);
  }
  // The config comes first, and is where instrumentation is set up.
  if (importCount++ === 0) showBuiltIns();
  const required = cache[file];
  return required && !isModuleNamespaceObject(required.exports) ? namespaceOfCommonJs(required.exports) : namespace;
}

/** Gives a function that forgets every source file loaded from now on, so that they can be run afresh. */
export function checkpoint(): () => void {
  const kept = new Set(filesLoaded().keys());
  return () => {
    const files = [...filesLoaded().keys()].filter((file) => !kept.has(file));
    for (const file of files) delete cache[file];
    announce({ kind: "forgotten", files });
  };
}

/** Call after anything that may have changed files, such as a build. */
export function expectChangedFiles(): void {
  announce({ kind: "forgotten", files: [] });
}
