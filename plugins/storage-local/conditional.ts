// Compare-and-swap between processes. A file's claim is a folder that holds its owner's own folder, and every change is
// a rename out of that folder or into it. So an owner whose claim was taken away, however late, can change nothing.
import { randomUUID } from "node:crypto";
import { type BigIntStats, readdirSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { type FileHandle, mkdir, open } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { codeOf, messageOf, UserError, type VersionedFile } from "jobwright/plugin";
import { isContention, retryWhileBusy } from "./busy.js";
import { PARTIAL_PREFIX } from "./replace-file.js";

/** A claim is held for milliseconds. One that is seen for this long was left by a killed or frozen process. */
const STALE_CLAIM_MS = 1000;

const versionOf = ({ ino, mtimeNs }: BigIntStats, content: Uint8Array) => `${ino}-${mtimeNs}-${crc32(content)}`;

/** For steps that another process may get to first. */
function ifPossible<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

const removeFolder = (folder: string) => ifPossible(() => rmSync(folder, { recursive: true, force: true }));
const removeIfEmpty = (folder: string) => ifPossible(() => rmdirSync(folder));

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

/** Gives the version that the content will have. */
async function writeDraft(path: string, content: Uint8Array): Promise<string> {
  await mkdir(dirname(path), { recursive: true });
  const handle = await open(path, "wx");
  try {
    await handle.writeFile(content);
    // Otherwise a loss of power could leave the new name with no content.
    await handle.sync();
    return versionOf(await handle.stat({ bigint: true }), content);
  } finally {
    await handle.close();
  }
}

async function takeClaim(draft: string, claim: string): Promise<void> {
  let seen = { owner: "", at: performance.now() };
  for (;;) {
    try {
      return renameSync(draft, claim);
    } catch (error) {
      if (!isContention(error, performance.now() - seen.at)) throw error;
    }
    const owner = ifPossible(() => readdirSync(claim)[0]);
    if (owner === undefined) removeIfEmpty(claim);
    else if (owner !== seen.owner) seen = { owner, at: performance.now() };
    else if (performance.now() - seen.at > STALE_CLAIM_MS) removeFolder(join(claim, owner));
    await sleep(5);
  }
}

/** Replaces the file if it has the version, or deletes it if there is no `content`. Gives nothing if it has another. */
async function change(file: string, version: string | undefined, content?: Uint8Array): Promise<string | undefined> {
  const owner = randomUUID();
  const draft = join(dirname(file), PARTIAL_PREFIX + owner);
  const claim = join(dirname(file), `${PARTIAL_PREFIX}claim-${basename(file)}`);
  const slot = join(claim, owner, "content");
  try {
    const newVersion = await writeDraft(join(draft, owner, "content"), content ?? new Uint8Array());
    await takeClaim(draft, claim);
    const current = await readVersioned(file);
    if (current?.version !== version) return undefined;
    await retryWhileBusy(() => (content ? renameSync(slot, file) : renameSync(file, slot)));
    return newVersion;
  } catch (cause) {
    const hasLostClaim = codeOf(cause) === "ENOENT" && (cause as NodeJS.ErrnoException).syscall === "rename";
    if (!hasLostClaim) throw cannotChange(file, cause);
  } finally {
    removeFolder(draft);
    removeFolder(dirname(slot));
    removeIfEmpty(claim);
  }
  return change(file, version, content);
}

function cannotChange(file: string, cause: unknown): UserError {
  return new UserError(`Cannot write ${file}: ${messageOf(cause).replace(/, \w+ '.*/s, "")}`, {
    cause,
    hint: "Check the folder's space and permissions.",
  });
}

export function writeIf(file: string, content: Uint8Array, version: string | undefined): Promise<string | undefined> {
  return change(file, version, content);
}

export async function deleteIf(file: string, version: string): Promise<boolean> {
  const outcome = await change(file, version);
  removeIfEmpty(dirname(file));
  return outcome !== undefined;
}
