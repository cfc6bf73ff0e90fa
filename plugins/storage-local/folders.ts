// A file survives a power cut only if its name does, which is stored in its folder, and so on upward.
import { mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";
import { codeOf } from "jobwright/plugin";

/** How Windows, some network file systems and a folder that may not be read refuse a sync. */
const CANNOT_SYNC: unknown[] = ["EINVAL", "ENOTSUP", "ENOSYS", "EPERM", "EISDIR", "EACCES"];

export function unlessUnsupported(error: unknown): void {
  if (!CANNOT_SYNC.includes(codeOf(error))) throw error;
}

export async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder).catch(unlessUnsupported);
  if (!handle) return;
  try {
    await handle.sync().catch(unlessUnsupported);
  } finally {
    await handle.close();
  }
}

async function makeAndSync(folder: string): Promise<void> {
  const firstMade = await mkdir(folder, { recursive: true });
  if (firstMade === undefined) return;
  for (let made = folder; made.length >= firstMade.length; made = dirname(made)) await syncFolder(dirname(made));
}

const beingMade = new Set<Promise<void>>();

/** Makes a folder and those above it, and syncs the names of the new ones. */
export async function makeFolder(folder: string): Promise<void> {
  const making = makeAndSync(folder);
  beingMade.add(making);
  await making.finally(() => beingMade.delete(making));
  // Another write may have made the folder, and not have synced it yet.
  await Promise.allSettled(beingMade);
}
