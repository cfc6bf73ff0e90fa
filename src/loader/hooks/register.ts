import { Module } from "node:module";
import { join } from "node:path";
import { bakedPlace } from "../../cache/baked.js";
import { PACKAGE_ROOT } from "../../core/installation.js";
import { adoptedRoots } from "../files/kinds.js";
import { connect } from "./channel.js";
import { loadImport, resolveImport, type Steps } from "./import-hooks.js";
import { preloadZod, zodStandInFor } from "./preload-zod.js";
import { cannotHookRequiredModules } from "./require-module.js";
import { hasSoundSyncHooks, registerSyncHooks, type SyncHooks } from "./sync-hooks.js";
import type { ThreadData } from "./thread.js";
import { dataUrl, requireFrom } from "./views.js";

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
    const standIn = zodStandInFor(url);
    if (standIn) return { format: "module", source: standIn, shortCircuit: true };
    if (!isImport(context)) return next(url, context);
    return run(loadImport(url, context), (asked) => next(url, asked));
  },
};

export interface HookOptions {
  leavesTypeScript: boolean;
  /** The entry of zod, which is sure to be needed. It loads much faster before the hooks are there. */
  preload: string | undefined;
}

export function registerImportHooks({ leavesTypeScript, preload }: HookOptions): void {
  if (hasSoundSyncHooks()) {
    preloadZod(preload);
    registerSyncHooks(SYNC_HOOKS);
    return;
  }
  const { port1, port2 } = new MessageChannel();
  connect(port1);
  const data: ThreadData = { port: port2, adoptedRoots: [...adoptedRoots], leavesTypeScript, baked: bakedPlace() };
  // To read a file, the thread would first have to load `fs/promises`.
  const launcher = requireFrom(join(PACKAGE_ROOT, "dist/launcher.cjs"));
  const url = dataUrl(`export const { initialize, resolve, load } = ${launcher}.loadHooks();`);
  if (!cannotHookRequiredModules) preloadZod(preload);
  // Node starts the thread, turns the specifier into a string, and then waits. zod loads in that gap.
  const specifier = {
    toString() {
      preloadZod(preload);
      return url;
    },
  };
  Module.register(specifier as string, { data, transferList: [port2] });
}
