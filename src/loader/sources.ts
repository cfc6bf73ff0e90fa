import { bakedEntry, bakedPath } from "../cache/baked.js";
import { readEntry, writeEntry } from "../cache/store.js";
import { isUnchanged, mergeWatched, type Watched } from "../cache/watch.js";
import type { Compiled } from "./compile.js";
import type { Condition, Resolution, Target } from "./resolve.js";

interface Entry {
  compiled: Compiled;
  resolutions: Record<string, Resolution>;
}

/** The same in an image, where nothing changes and so nothing is watched. */
export interface BakedSource {
  compiled: Compiled;
  targets: Record<string, Target>;
}

function entryFor(file: string): Entry | undefined {
  const baked = bakedEntry<BakedSource>("source", file);
  if (!baked) return readEntry<Entry>(`source:${file}`);
  const resolutions = Object.entries(baked.targets).map(([key, target]) => [
    key,
    { target: "file" in target ? { ...target, file: bakedPath(target.file) } : target, watched: {} },
  ]);
  return { compiled: baked.compiled, resolutions: Object.fromEntries(resolutions) };
}

/** A file's compiled code and resolved imports. While they are cached, neither esbuild nor the resolver is loaded. */
export class Source {
  readonly compiled: Compiled;
  private readonly resolutions: Entry["resolutions"];
  private readonly used = new Set<Resolution>();
  private isSaved: boolean;

  constructor(readonly file: string) {
    const entry = entryFor(file);
    this.isSaved = entry !== undefined && isUnchanged(entry.compiled.watched);
    this.resolutions = entry?.resolutions ?? {};
    this.compiled =
      entry && this.isSaved ? entry.compiled : (require("./compile.js") as typeof import("./compile.js")).compile(file);
  }

  /** How its `import` statements resolve. */
  get condition(): Condition {
    return this.compiled.isEsm ? "import" : "require";
  }

  resolve(specifier: string, condition = this.condition): Target {
    const own = /^jobwright(?:\/(plugin|testing))?$/.exec(specifier);
    if (own) return { own: own[1] ?? "index" };

    const key = `${condition} ${specifier}`;
    let resolution = this.resolutions[key];
    if (!resolution || !isUnchanged(resolution.watched)) {
      const { resolveImport }: typeof import("./resolve.js") = require("./resolve.js");
      resolution = this.resolutions[key] = resolveImport(specifier, this.file, condition);
      // An import that comes late, after the first save, is saved too.
      if (this.isSaved) queueMicrotask(() => this.save());
      this.isSaved = false;
    }
    this.used.add(resolution);
    return resolution.target;
  }

  save(): void {
    if (!this.isSaved) writeEntry(`source:${this.file}`, { compiled: this.compiled, resolutions: this.resolutions });
    this.isSaved = true;
  }

  /** Adds what this file was built from, and gives the files that it has imported so far. */
  collect(watched: Watched): string[] {
    mergeWatched(watched, this.compiled.watched);
    for (const resolution of this.used) mergeWatched(watched, resolution.watched);
    return [...this.used].flatMap(({ target }) => ("file" in target ? target.file : []));
  }
}
