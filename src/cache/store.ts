import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { BUILD_ID } from "../core/installation.js";
import { type FileStamps, isUnchanged } from "./stamps.js";

const DAYS_TO_KEEP_OTHER_BUILDS = 30;

/** The suffix of a file that is being written. It is partly random, as a process's threads share its id. */
const UNFINISHED = `.${process.pid}-${Math.random().toString(36).slice(2)}`;

function cacheRoot(): string {
  const { JOB_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (JOB_CACHE_DIR) return join(JOB_CACHE_DIR, "builds");
  const usual = process.platform === "darwin" ? "Library/Caches" : ".cache";
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), usual), "jobwright", "builds");
}

let folder: string | undefined;

export function cacheFolder(): string {
  folder ??= join(cacheRoot(), BUILD_ID);
  return folder;
}

function entryPath(key: string): string {
  return join(cacheFolder(), `${crc32(key).toString(36)}-${key.slice(-40).replace(/[^\w.]/g, "_")}`);
}

/** An entry starts with a checksum of its key and content, so a damaged or mixed-up one is a miss. */
export function readBytes(key: string): Buffer | undefined {
  try {
    const entry = readFileSync(entryPath(key));
    // V8 wants its code cache aligned to 8 bytes.
    const content = entry.subarray(8);
    const isIntact = entry.readUInt32LE(0) === crc32(content) && entry.readUInt32LE(4) === crc32(key, key.length);
    return isIntact ? content : undefined;
  } catch {
    return undefined;
  }
}

/** Best effort: a read-only or full disk only makes the next run slower. */
export function writeBytes(key: string, content: Buffer): void {
  try {
    const path = entryPath(key);
    if (mkdirSync(join(path, ".."), { recursive: true, mode: 0o700 })) removeOldBuilds(join(path, "../.."));
    const header = Buffer.alloc(8);
    header.writeUInt32LE(crc32(content), 0);
    header.writeUInt32LE(crc32(key, key.length), 4);
    writeFileSync(path + UNFINISHED, Buffer.concat([header, content]), { mode: 0o600 });
    renameSync(path + UNFINISHED, path);
  } catch {}
}

function removeOldBuilds(root: string): void {
  for (const name of readdirSync(root)) {
    const age = Date.now() - statSync(join(root, name)).mtimeMs;
    if (/^[\da-f]{16}$/.test(name) && age > DAYS_TO_KEEP_OTHER_BUILDS * 86_400_000) {
      rmSync(join(root, name), { recursive: true });
    }
  }
}

export function readEntry<T>(key: string): T | undefined {
  const bytes = readBytes(key);
  return bytes && JSON.parse(bytes.toString());
}

export function writeEntry(key: string, value: unknown): void {
  writeBytes(key, Buffer.from(JSON.stringify(value)));
}

/** Gives the entry while the files that it was made from are unchanged, and otherwise makes and saves a new one. */
export function cached<T extends { stamps: FileStamps }>(key: string, make: () => T): T {
  const known = readEntry<T>(key);
  if (known && isUnchanged(known.stamps)) return known;
  const made = make();
  writeEntry(key, made);
  return made;
}
