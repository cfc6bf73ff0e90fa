// Runs a large CommonJS file from V8's code cache, which Node 20 has no setting for.
import { readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { dirname } from "node:path";
import { Script } from "node:vm";
import { stampContent } from "./stamps.js";
import { readBytes, writeBytes } from "./store.js";

interface CachedRun {
  /** Tells apart the file's contents, and the uses that call different functions of it. */
  key: string;
  encoding: BufferEncoding;
  /** When to save the cache. V8 caches only the functions that have run by then. */
  schedule(save: () => void): void;
}

/** Fills in `module.exports`. Gives whether the cache had an entry. */
export function runFromCodeCache(module: Module, { key, encoding, schedule }: CachedRun): boolean {
  const { filename } = module;
  const entry = `code:${process.version}:${process.arch}:${key}`;
  // V8 does not count the branches of a function that comes from its cache.
  const usesCache = !process.env.NODE_V8_COVERAGE;
  const cachedData = usesCache ? readBytes(entry) : undefined;
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename, encoding)}\n})`;
  const script = new Script(source, { filename, cachedData });
  const isMiss = !cachedData || script.cachedDataRejected;
  if (usesCache && isMiss) schedule(() => writeBytes(entry, script.createCachedData()));
  script.runInThisContext()(module.exports, createRequire(filename), module, filename, dirname(filename));
  return cachedData !== undefined;
}

export const emptyModule = (filename: string): Module =>
  Object.assign(new Module(filename), { filename, loaded: true });

const loaded = new Map<string, unknown>();

/** A private instance of a library that is one file, such as TypeScript. */
export function requireFromCodeCache(file: string): unknown {
  if (loaded.has(file)) return loaded.get(file);
  const module = emptyModule(file);
  // Node's hooks thread has no exit event, so the cache is saved once the work at hand is done.
  runFromCodeCache(module, { key: `${stampContent({}, file)}:${file}`, encoding: "utf8", schedule: queueMicrotask });
  loaded.set(file, module.exports);
  return module.exports;
}
