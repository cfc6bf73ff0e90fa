// Says which results of a whole program still hold, without loading TypeScript. An edit outdates the edited file
// and those that import it, however indirectly, so that editing a job does not compile every entity again.

import { type FileStamps, isUnchanged } from "../../cache/stamps.js";
import { readEntry, writeEntry } from "../../cache/store.js";
import type { TypesVersion } from "./compiled.js";

export interface TypedFile {
  imports: string[];
  /** Whether it declares types that other files see without importing it. */
  isGlobal: boolean;
}

export interface TypeGraph {
  /** What every file depends on: the tsconfig, the packages, and where imports lead. */
  shared: FileStamps;
  modules: Record<string, TypedFile & { stamp: string; version: string }>;
}

function outdatedIn({ shared, modules }: TypeGraph, hasChanged: (file: string, stamp: string) => boolean): Set<string> {
  const importers = new Map<string, string[]>();
  const outdated = new Set<string>();
  for (const [file, { imports, stamp }] of Object.entries(modules)) {
    if (hasChanged(file, stamp)) outdated.add(file);
    for (const imported of imports) {
      if (!importers.get(imported)?.push(file)) importers.set(imported, [file]);
    }
  }
  for (const file of outdated) for (const importer of importers.get(file) ?? []) outdated.add(importer);
  const isAllOutdated = !isUnchanged(shared) || [...outdated].some((file) => modules[file]?.isGlobal);
  return isAllOutdated ? new Set(Object.keys(modules)) : outdated;
}

const checked = new Map<string, { graph: TypeGraph; outdated: Set<string> }>();

/** A file keeps its version while nothing that it reaches has changed. */
export function saveTypeGraph(id: string, files: Map<string, TypedFile>, stamps: FileStamps): TypeGraph {
  const old = readEntry<TypeGraph>(`types:${id}`);
  const outdated = old && outdatedIn(old, (file, stamp) => stamps[file] !== stamp);
  const newVersion = Math.random().toString(36);
  const graph: TypeGraph = { shared: { ...stamps }, modules: {} };
  for (const [file, typed] of files) {
    const version = (outdated?.has(file) ? undefined : old?.modules[file]?.version) ?? newVersion;
    graph.modules[file] = { ...typed, stamp: String(stamps[file]), version };
    delete graph.shared[file];
  }
  writeEntry(`types:${id}`, graph);
  checked.set(id, { graph, outdated: new Set() });
  return graph;
}

export function areTypesUnchanged(file: string, { graph: id, version }: TypesVersion): boolean {
  let known = checked.get(id);
  // Another thread may have saved a newer graph.
  if (known?.graph.modules[file]?.version !== version) {
    const graph = readEntry<TypeGraph>(`types:${id}`);
    if (graph?.modules[file]?.version !== version) return false;
    known = { graph, outdated: outdatedIn(graph, (path, stamp) => !isUnchanged({ [path]: stamp })) };
    checked.set(id, known);
  }
  return !known.outdated.has(file);
}

export function forgetTypeGraphs(): void {
  checked.clear();
}
