import { lstatSync, readlinkSync, type Stats, statSync } from "node:fs";

/** The files that a cached result was made from, each with a stamp of how it was found. */
export type FileStamps = Record<string, string>;

const CONTENT = "=";

/** The content stamp of a file that does not exist. */
export const MISSING = `${CONTENT}none`;

function statOf(path: string, stat: typeof statSync): Stats | undefined {
  try {
    return stat(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Changes with any edit. Take it before reading the file. */
function contentStamp(path: string): string {
  const stats = statOf(path, statSync);
  if (!stats) return MISSING;
  // A second edit within one tick of the file system's clock would leave the same times.
  const tick = stats.ctimeMs % 1000 === 0 ? 2000 : 15;
  const isSettled = Math.abs(Date.now() - stats.ctimeMs) > tick;
  return `${CONTENT}${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}:${stats.ino}${isSettled ? "" : Math.random()}`;
}

/** Changes when the path appears, goes, changes its kind or links elsewhere. */
function presenceStamp(path: string): string {
  const kind = (stats: Stats | undefined) => (stats ? (stats.isDirectory() ? "folder" : "file") : "none");
  const stats = statOf(path, lstatSync);
  return stats?.isSymbolicLink() ? `${kind(statOf(path, statSync))}>${readlinkSync(path)}` : kind(stats);
}

export function stampContent(stamps: FileStamps, path: string): string {
  const known = stamps[path];
  const stamp = known?.startsWith(CONTENT) ? known : contentStamp(path);
  stamps[path] = stamp;
  return stamp;
}

export function stampPresence(stamps: FileStamps, path: string): void {
  stamps[path] ??= presenceStamp(path);
}

export function mergeStamps(target: FileStamps, source: FileStamps): void {
  for (const [path, stamp] of Object.entries(source)) if (!target[path]?.startsWith(CONTENT)) target[path] = stamp;
}

const confirmed = new Map<string, string>();

export function isUnchanged(stamps: FileStamps): boolean {
  for (const path in stamps) {
    const stamp = stamps[path] as string;
    if (confirmed.get(path) === stamp) continue;
    if ((stamp.startsWith(CONTENT) ? contentStamp(path) : presenceStamp(path)) !== stamp) return false;
    confirmed.set(path, stamp);
  }
  return true;
}

/** Looks at one file again, even if it has been found unchanged before. */
export function isUnchangedNow(stamps: FileStamps, file: string): boolean {
  confirmed.delete(file);
  return isUnchanged({ [file]: stamps[file] ?? "" });
}

/** Call after anything that may have changed files, such as a build. */
export function forgetConfirmedStamps(): void {
  confirmed.clear();
}
