import { rmSync } from "node:fs";
import { open, realpath, rename, stat, unlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { mapErrors, messageOf, UserError } from "jobwright/plugin";
import { retryWhileBusy } from "./busy.js";
import { makeFolder, syncFolder, unlessUnsupported } from "./folders.js";

export const PARTIAL_PREFIX = ".jobwright-partial-";
const partials = new Set<string>();

function removePartialFiles(): void {
  for (const partial of partials) rmSync(partial, { force: true });
}

process.once("exit", removePartialFiles);

/** Only a killed process leaves one behind. */
export function isPartialFile(name: string): boolean {
  return name.startsWith(PARTIAL_PREFIX);
}

type Content = Uint8Array | AsyncIterable<Uint8Array>;

function cannotWrite(path: string, cause: unknown, hint: string): UserError {
  const reason = messageOf(cause).replace(/, \w+ '.*/s, "");
  return new UserError(`Cannot write ${path}: ${reason}`, { cause, code: (cause as NodeJS.ErrnoException).code, hint });
}

async function writePartial(partial: string, content: Content, mode: number | undefined): Promise<void> {
  const handle = await open(partial, "wx");
  try {
    // Some file systems have no modes.
    if (mode !== undefined) await handle.chmod(mode).catch(() => {});
    await writeFile(handle, content);
    await handle.sync().catch(unlessUnsupported);
  } finally {
    await handle.close();
  }
}

/**
 * Writes beside the file and renames over it, so the old content stays whole until the new one is. The file is on the
 * disk when this resolves, so progress that is saved afterwards cannot outlive it in a power cut.
 */
export async function replaceFile(path: string, content: Content): Promise<void> {
  const file = await realpath(path).catch(() => path);
  const folder = dirname(file);
  const partial = join(folder, `${PARTIAL_PREFIX}${process.pid}-${Math.random().toString(36).slice(2)}`);
  let sourceError: unknown;
  const source = content instanceof Uint8Array ? content : mapErrors(content, (error) => (sourceError = error));

  partials.add(partial);
  try {
    await makeFolder(folder);
    const old = await stat(file).catch(() => undefined);
    await writePartial(partial, source, old?.mode);
    await retryWhileBusy(() => rename(partial, file));
  } catch (cause) {
    await unlink(partial).catch(() => {});
    if (cause === sourceError) throw cause;
    throw cannotWrite(path, cause, "Nothing was changed. Check the destination's space and permissions.");
  } finally {
    partials.delete(partial);
  }
  await syncFolder(folder).catch((cause) => {
    throw cannotWrite(path, cause, "The new file is in place, but may not survive a power cut. Check the disk.");
  });
}
