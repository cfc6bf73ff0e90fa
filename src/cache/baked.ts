import { readFileSync } from "node:fs";
import { resolve } from "node:path";

/** What an image holds in place of a cache, by kind and by file. Its paths start at the service directory. */
export type Baked = Record<string, Record<string, unknown>>;

let service = "";
let entries: Map<string, unknown> | undefined;

export function useBaked(file: string, serviceDirectory: string): void {
  service = serviceDirectory;
  entries = new Map();
  for (const [kind, files] of Object.entries<Baked[string]>(JSON.parse(readFileSync(file, "utf8")))) {
    for (const [path, value] of Object.entries(files)) entries.set(`${kind}:${bakedPath(path)}`, value);
  }
}

export function bakedPath(path: string): string {
  return resolve(service, path);
}

export function bakedEntry<T>(kind: string, file: string): T | undefined {
  return entries?.get(`${kind}:${file}`) as T | undefined;
}

export const isInImage = () => entries !== undefined;
