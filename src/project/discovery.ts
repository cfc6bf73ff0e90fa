import { type Dirent, readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../core/errors.js";

/** In order of preference, where a source and its build lie side by side. */
const EXTENSIONS = [".ts", ".mts", ".cts", ".tsx", ".js", ".mjs", ".cjs"];

const isHidden = (segment: string) => /^[_.]|^node_modules$/.test(segment);
const isJobName = (name: string) => !name.split("/").some(isHidden) && !/\.(test|spec|d)$/.test(name);

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return [];
    throw error;
  }
}

/** Each job file under the directory by its job's name, sorted. Nothing is imported. */
export function findJobFiles(directory: string, extensions = EXTENSIONS): Map<string, string> {
  const found: { name: string; file: string; rank: number }[] = [];
  const visit = (folder: string, prefix: string, links: string[]) => {
    for (const entry of entriesOf(folder)) {
      const file = `${folder}/${entry.name}`;
      const kind = entry.isSymbolicLink() ? statSync(file, { throwIfNoEntry: false }) : entry;
      if (kind?.isDirectory() && !isHidden(entry.name)) {
        const real = realpathSync.native(file);
        if (!links.includes(real)) visit(file, `${prefix}${entry.name}/`, [...links, real]);
      } else if (kind?.isFile()) {
        const rank = extensions.findIndex((extension) => entry.name.endsWith(extension));
        const name = prefix + entry.name.slice(0, -(extensions[rank]?.length ?? 0));
        if (rank >= 0 && isJobName(name)) found.push({ name, file, rank });
      }
    }
  };
  visit(directory, "", []);
  found.sort((a, b) => (a.name === b.name ? b.rank - a.rank : a.name < b.name ? -1 : 1));
  return new Map(found.map(({ name, file }) => [name, file]));
}

/** The file of one job, found without reading the directory. */
export function findJobFile(directory: string, name: string): string | undefined {
  if (!isJobName(name) || /[\\\0]|^\/|\/\/|\/$|^$/.test(name)) return undefined;
  return EXTENSIONS.map((extension) => join(directory, name + extension)).find((file) => {
    try {
      return statSync(file, { throwIfNoEntry: false })?.isFile();
    } catch {
      return false;
    }
  });
}

export interface JobInfo {
  name: string;
}

/** The jobs under a directory, sorted by name. A missing directory has none. */
export async function discoverJobs(directory: string, extension?: string): Promise<JobInfo[]> {
  const extensions = extension === undefined ? undefined : [extension.replace(/^\.?/, ".")];
  return [...findJobFiles(directory, extensions).keys()].map((name) => ({ name }));
}
