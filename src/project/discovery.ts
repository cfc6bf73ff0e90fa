import { type Dirent, readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { codeOf, messageOf } from "../core/errors.js";
import { signaturesOf } from "../functions/signatures.js";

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

/** Whether a file holds plain functions, each of them a job. */
export const isGroupFile = (path: string) => /(^|[\\/])@[^\\/]+$/.test(path);

/** The jobs of a file that `findJobFiles` gave under `name`. A broken file of functions stands for itself. */
export function jobsInFile(name: string, file: string): ListedJob[] {
  if (!isGroupFile(name)) return [{ name }];
  const group = name.replace(/@([^/]+)$/, "$1");
  try {
    return signaturesOf(file).map(({ name, description, error }) => ({ name: `${group}/${name}`, description, error }));
  } catch (error) {
    return [{ name: `${group}/*`, error: messageOf(error) }];
  }
}

export const byName = (a: JobInfo, b: JobInfo) => (a.name < b.name ? -1 : 1);

export function jobNames(directory: string, extensions?: string[]): string[] {
  const jobs = [...findJobFiles(directory, extensions)].flatMap(([name, file]) => jobsInFile(name, file));
  return [...new Set(jobs.sort(byName).map(({ name }) => name))];
}

/** The file of one job, found without reading the directory. A file of its own wins over a function. */
export function findJobFile(directory: string, name: string): string | undefined {
  if (!isJobName(name) || isGroupFile(name) || /[\\\0]|^\/|\/\/|\/$|^$/.test(name)) return undefined;
  const group = name.replace(/([^/]+)\/[^/]+$/, "@$1");
  return fileNamed(directory, name) ?? (group === name ? undefined : fileNamed(directory, group));
}

function fileNamed(directory: string, name: string): string | undefined {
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

export interface ListedJob extends JobInfo {
  description?: string | undefined;
  /** Why the job cannot be loaded. */
  error?: string | undefined;
}

/** The jobs under a directory, sorted by name. A missing directory has none. */
export async function discoverJobs(directory: string, extension?: string): Promise<JobInfo[]> {
  const extensions = extension === undefined ? undefined : [extension.replace(/^\.?/, ".")];
  return jobNames(directory, extensions).map((name) => ({ name }));
}
