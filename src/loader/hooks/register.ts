import { readFileSync } from "node:fs";
import {
  createRequire,
  type LoadFnOutput,
  type LoadHookContext,
  Module,
  type ResolveFnOutput,
  type ResolveHookContext,
} from "node:module";
import { dirname, join, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { bakedPlace } from "../../cache/baked.js";
import { PACKAGE_ROOT } from "../../core/installation.js";
import { adoptedRoots, declaredFormat } from "../files/kinds.js";
import { connect } from "./channel.js";
import { loadImport, resolveImport, type Steps } from "./import-hooks.js";
import { cannotHookRequiredModules } from "./require-module.js";
import type { ThreadData } from "./thread.js";
import { dataUrl, requireFrom } from "./views.js";

const requireHere = createRequire(__filename);

type Next<Context, Answer> = (subject: string, context: Partial<Context>) => Answer;
type Hook<Context, Answer> = (subject: string, context: Context, next: Next<Context, Answer>) => Answer;

interface SyncHooks {
  resolve: Hook<ResolveHookContext, ResolveFnOutput>;
  load: Hook<LoadHookContext, LoadFnOutput>;
}

/** Before these releases, synchronous hooks leave an imported CommonJS module with only part of `require`. */
const SOUND_FROM: Record<number, [minor: number, patch: number]> = { 22: [22, 3], 24: [11, 1], 25: [1, 0] };

function hasSoundSyncHooks(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split(".").map(Number);
  const least = SOUND_FROM[major];
  return least ? minor > least[0] || (minor === least[0] && patch >= least[1]) : major > 25;
}

function run<Question, Answer>(steps: Steps<Question, Answer>, ask: (question: Question) => Answer): Answer {
  let step = steps.next();
  while (!step.done) {
    let answer: Answer;
    try {
      answer = ask(step.value);
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(answer);
  }
  return step.value;
}

/** These hooks are called for `require` too, which has hooks of its own. */
const isImport = ({ conditions }: { conditions: string[] }) => !conditions?.includes("require");

const SYNC_HOOKS: SyncHooks = {
  resolve(specifier, context, next) {
    if (!isImport(context)) return next(specifier, context);
    return run(resolveImport(specifier, context), (asked) => next(asked, context));
  },
  load(url, context, next) {
    if (!isImport(context)) return next(url, context);
    return run(loadImport(url, context), (asked) => next(url, asked));
  },
};

const registerHooks = (hooks: Partial<SyncHooks>) =>
  (Module as unknown as { registerHooks(hooks: Partial<SyncHooks>): { deregister(): void } }).registerHooks(hooks);

/**
 * Requires an ES module package whose files import each other by their full names. They are the same modules under the
 * same URLs, but Node is spared a search for each and its slower way of reading them.
 */
function requireQuickly(entry: string): void {
  const root = pathToFileURL(dirname(entry) + sep).href;
  const isInside = (url: string | undefined) => url?.startsWith(root) && url.endsWith(".js");
  const hooks = registerHooks({
    resolve(specifier, context, next) {
      if (!isInside(context.parentURL) || !specifier.startsWith(".")) return next(specifier, context);
      return { url: new URL(specifier, context.parentURL).href, format: "module", shortCircuit: true };
    },
    load(url, context, next) {
      if (!isInside(url) || context.format !== "module") return next(url, context);
      return { format: "module", source: readFileSync(fileURLToPath(url), "utf8"), shortCircuit: true };
    },
  });
  try {
    requireHere(entry);
  } finally {
    hooks.deregister();
  }
}

export interface HookOptions {
  leavesTypeScript: boolean;
  /** A package of many files that is sure to be needed. It loads much faster before the hooks are there. */
  preload: string | undefined;
}

export function registerImportHooks({ leavesTypeScript, preload }: HookOptions): void {
  if (hasSoundSyncHooks()) {
    if (preload) (declaredFormat(preload) === "module" ? requireQuickly : requireHere)(preload);
    registerHooks(SYNC_HOOKS);
    return;
  }
  const { port1, port2 } = new MessageChannel();
  connect(port1);
  const data: ThreadData = { port: port2, adoptedRoots: [...adoptedRoots], leavesTypeScript, baked: bakedPlace() };
  // To read a file, the thread would first have to load `fs/promises`.
  const launcher = requireFrom(join(PACKAGE_ROOT, "dist/launcher.cjs"));
  const url = dataUrl(`export const { initialize, resolve, load } = ${launcher}.loadHooks();`);
  const loadPackage = () => preload && requireHere(preload);
  if (!cannotHookRequiredModules) loadPackage();
  // Node starts the thread, turns the specifier into a string, and then waits. The package loads in that gap.
  const specifier = {
    toString() {
      loadPackage();
      return url;
    },
  };
  Module.register(specifier as string, { data, transferList: [port2] });
}
