// Compare-and-swap between processes. Only one at a time can create a file's claim, which then becomes the new content.
import { type BigIntStats, renameSync, rmdirSync, rmSync, statSync } from "node:fs";
import { type FileHandle, mkdir, open } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import { codeOf, type VersionedFile } from "jobwright/plugin";
import { PARTIAL_PREFIX } from "./replace-file.js";

/** A claim is held for milliseconds. One this old was left by a killed process. */
const STALE_CLAIM_MS = 3000;

const versionOf = ({ ino, mtimeNs }: BigIntStats, content: Uint8Array) => `${ino}-${mtimeNs}-${crc32(content)}`;
const statOf = (path: string) => statSync(path, { bigint: true, throwIfNoEntry: false });

export async function readVersioned(file: string): Promise<VersionedFile | undefined> {
  let handle: FileHandle;
  try {
    handle = await open(file);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
  try {
    const stats = await handle.stat({ bigint: true });
    const content = await handle.readFile();
    return { content, version: versionOf(stats, content), ageMs: Date.now() - Number(stats.mtimeMs) };
  } finally {
    await handle.close();
  }
}

async function takeClaim(claim: string): Promise<FileHandle> {
  for (;;) {
    await mkdir(dirname(claim), { recursive: true });
    try {
      return await open(claim, "wx");
    } catch (error) {
      // The folder goes when its last file is deleted.
      if (codeOf(error) !== "EEXIST" && codeOf(error) !== "ENOENT") throw error;
    }
    const age = Date.now() - Number(statOf(claim)?.mtimeMs ?? Date.now());
    if (Math.abs(age) > STALE_CLAIM_MS) rmSync(claim, { force: true });
    else await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

/** Calls `commit` if the file has the version. It must not wait, so that the claim is still ours when it acts. */
async function ifUnchanged<T>(
  file: string,
  version: string | undefined,
  content: Uint8Array,
  commit: (claim: string, stats: BigIntStats) => T,
): Promise<T | undefined> {
  const claim = join(dirname(file), `${PARTIAL_PREFIX}claim-${basename(file)}`);
  const handle = await takeClaim(claim);
  const { ino } = await handle.stat({ bigint: true });
  const isOurs = () => statOf(claim)?.ino === ino;
  try {
    await handle.writeFile(content);
    // Otherwise a loss of power could leave the new name with no content.
    await handle.sync();
    const stats = await handle.stat({ bigint: true });
    const current = await readVersioned(file);
    return current?.version === version && isOurs() ? commit(claim, stats) : undefined;
  } finally {
    if (isOurs()) rmSync(claim, { force: true });
    await handle.close();
  }
}

export function writeIf(file: string, content: Uint8Array, version: string | undefined): Promise<string | undefined> {
  return ifUnchanged(file, version, content, (claim, stats) => {
    renameSync(claim, file);
    return versionOf(stats, content);
  });
}

export async function deleteIf(file: string, version: string): Promise<boolean> {
  const isDeleted = await ifUnchanged(file, version, new Uint8Array(), () => {
    rmSync(file);
    return true;
  });
  try {
    rmdirSync(dirname(file));
  } catch {
    // It has other files.
  }
  return isDeleted ?? false;
}
