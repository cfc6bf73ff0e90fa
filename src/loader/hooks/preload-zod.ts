// Loading zod is the largest part of a run's start, so its files take a shorter way through Node's loader.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isInImage } from "../../cache/baked.js";
import { cached } from "../../cache/store.js";
import type { FoldedBarrel } from "../compile/fold-barrel.js";
import { declaredFormat, isJavaScript } from "../files/kinds.js";
import { hasInlineMaps } from "./hand-over.js";
import { nodeFlags } from "./inherit.js";
import { hasSoundSyncHooks, registerSyncHooks } from "./sync-hooks.js";

const requireHere = createRequire(__filename);

/** Two thirds of zod 4's files are its locales. */
const LOCALES = "v4/locales/index.js";

/** zod imports this one by itself, perhaps before the others. */
const DEFAULT_LOCALE = "en";

const standIns = new Map<string, string>();

/** What to load for a locale that is part of the folded barrel, so that it still has one instance. */
export const zodStandInFor = (url: string) => standIns.get(url);

/** One may have loaded a locale already. */
function hasPreloads(): boolean {
  const flags = [...nodeFlags(), process.env.NODE_OPTIONS].join(" ");
  return /(^| )(-r|--require|--import)\b/.test(flags);
}

function foldedLocales(barrel: string): FoldedBarrel | undefined {
  // An image has no parser, and a debugger should see the files as they are.
  if (isInImage() || hasInlineMaps() || hasPreloads()) return undefined;
  return cached(`folded:${barrel}`, () => {
    const { foldBarrel }: typeof import("../compile/fold-barrel.js") = require("../compile/fold-barrel.js");
    return foldBarrel(barrel, [DEFAULT_LOCALE]);
  });
}

function sourceOf(file: string, locales: string): string {
  const folded = file === locales ? foldedLocales(locales) : undefined;
  if (!folded) return readFileSync(file, "utf8");
  for (const [member, name] of Object.entries(folded.members)) {
    standIns.set(pathToFileURL(member).href, `export { ${name} as default } from "./index.js";`);
  }
  return folded.code;
}

/** They are the same modules under the same URLs, but Node is spared a search for each and its slower way of reading. */
function requireQuickly(entry: string): void {
  const root = pathToFileURL(dirname(entry) + sep).href;
  const locales = join(dirname(entry), LOCALES);
  const isInside = (url: string | undefined) => url?.startsWith(root) && url.endsWith(".js");
  const hooks = registerSyncHooks({
    resolve(specifier, context, next) {
      if (!isInside(context.parentURL) || !specifier.startsWith(".")) return next(specifier, context);
      return { url: new URL(specifier, context.parentURL).href, format: "module", shortCircuit: true };
    },
    load(url, context, next) {
      if (!isInside(url) || context.format !== "module") return next(url, context);
      const source = zodStandInFor(url) ?? sourceOf(fileURLToPath(url), locales);
      return { format: "module", source, shortCircuit: true };
    },
  });
  try {
    requireHere(entry);
  } finally {
    hooks.deregister();
  }
}

export function preloadZod(entry: string | undefined): void {
  // Under the condition @zod/source it is TypeScript, which needs the hooks.
  if (!entry || !isJavaScript(entry)) return;
  const isQuick = hasSoundSyncHooks() && declaredFormat(entry) === "module";
  try {
    (isQuick ? requireQuickly : requireHere)(entry);
  } catch {
    // A preload may be importing it just now. If zod itself is broken, the job's own import says so.
  }
}
