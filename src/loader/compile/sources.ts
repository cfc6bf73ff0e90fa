// A file's compiled form: from the image, from the cache, or from a compiler, which is loaded only then.
import { bakedSource, isInImage } from "../../cache/baked.js";
import { forgetConfirmedStamps, isUnchanged, isUnchangedNow } from "../../cache/stamps.js";
import { readEntry, writeEntry } from "../../cache/store.js";
import { LoadError } from "../files/errors.js";
import { isJavaScript, isTypeScript } from "../files/kinds.js";
import { locateRequired } from "../resolve/rules.js";
import { type Compiled, NODE_HAS_USING } from "./compiled.js";
import { areTypesUnchanged, forgetTypeGraphs } from "./type-graph.js";

/** What an image holds for a source file. One that did not compile keeps its error. */
export type BakedSource = Compiled | { error: string };

function fromImage(file: string): Compiled | undefined {
  const baked = bakedSource<BakedSource>(file);
  if (baked && "error" in baked) throw new LoadError(baked.error);
  if (baked || !isTypeScript(file)) return baked;
  throw new LoadError(
    `${file} was not there when the image was built, and a container has no compiler.`,
    "Create it before the build, and add it to cloud.include.",
  );
}

const known = new Map<string, Compiled>();

function cachedCompile(file: string, asModule = false): Compiled {
  const key = `${asModule ? "module" : "source"}:${file}`;
  const remembered = known.get(key);
  if (remembered) return remembered;
  // Node versions share the cache, and what JavaScript becomes depends on the version.
  const entryKey = isJavaScript(file) ? `using=${NODE_HAS_USING}:${key}` : key;
  let compiled = readEntry<Compiled>(entryKey);
  if (!compiled || !isCurrent(compiled, file)) {
    const { compile }: typeof import("./compile.js") = require("./compile.js");
    compiled = compile(file, { asModule });
    writeEntry(entryKey, compiled);
  }
  known.set(key, compiled);
  return compiled;
}

function isCurrent({ stamps, types }: Compiled, file: string): boolean {
  return isUnchangedNow(stamps, file) && isUnchanged(stamps) && (!types || areTypesUnchanged(file, types));
}

const neverAwaits = new Set<string>();

/** Whether top-level await lies anywhere among a file's static imports, so that `require` could not load them. */
function reachesAwait(start: string): boolean {
  const reached = new Set([start]);
  for (const file of reached) {
    if (neverAwaits.has(file)) continue;
    let compiled: Compiled;
    try {
      compiled = cachedCompile(file);
    } catch {
      // The compile error is reported when the file is loaded.
      continue;
    }
    if (compiled.hasTopLevelAwait) return true;
    for (const { specifier } of compiled.imports) {
      const imported = locateRequired(specifier, file);
      if (imported && mayBeModule(imported)) reached.add(imported);
    }
  }
  for (const file of reached) neverAwaits.add(file);
  return false;
}

const mayBeModule = (file: string) => isTypeScript(file) || (isJavaScript(file) && !file.endsWith(".cjs"));

const baked = new Map<string, Compiled | undefined>();

/** Gives nothing only in an image, for JavaScript that the build did not see. Node runs that as it is. */
export function compiledFile(file: string): Compiled | undefined {
  if (isInImage()) {
    if (!baked.has(file)) baked.set(file, fromImage(file));
    return baked.get(file);
  }
  const compiled = cachedCompile(file);
  const mustBeModule = compiled.format === "commonjs" && compiled.imports.length > 0 && reachesAwait(file);
  return mustBeModule ? cachedCompile(file, true) : compiled;
}

const loadedBefore = new Set<string>();

/** Checks the file again as it is loaded, since it may have been rewritten after an earlier load. */
export function fileToLoad(file: string): Compiled | undefined {
  if (loadedBefore.has(file)) for (const kind of ["module", "source"]) known.delete(`${kind}:${file}`);
  loadedBefore.add(file);
  return compiledFile(file);
}

/** Call after anything that may have changed files, such as a build. */
export function forgetSources(): void {
  known.clear();
  neverAwaits.clear();
  forgetTypeGraphs();
  forgetConfirmedStamps();
}
