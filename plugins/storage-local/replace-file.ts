import { rmSync } from "node:fs";
import { mkdir, open, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { mapErrors, messageOf, UserError } from "jobwright/plugin";

export const PARTIAL_PREFIX = ".jobwright-partial-";
const partials = new Set<string>();

process.once("exit", () => {
  for (const partial of partials) rmSync(partial, { force: true });
});

/** Only a killed process leaves one behind. */
export function isPartialFile(name: string): boolean {
  return name.startsWith(PARTIAL_PREFIX);
}

/** Writes beside the file and renames over it, so the old content stays whole until the new one is. */
export async function replaceFile(path: string, content: Uint8Array | AsyncIterable<Uint8Array>): Promise<void> {
  const file = await realpath(path).catch(() => path);
  const partial = join(dirname(file), `${PARTIAL_PREFIX}${process.pid}-${Math.random().toString(36).slice(2)}`);
  let sourceError: unknown;
  const source = content instanceof Uint8Array ? content : mapErrors(content, (error) => (sourceError = error));

  partials.add(partial);
  try {
    await mkdir(dirname(file), { recursive: true });
    const old = await stat(file).catch(() => undefined);
    const handle = await open(partial, "wx");
    try {
      if (old) await handle.chmod(old.mode).catch(() => {});
      await writeFile(handle, source);
    } finally {
      await handle.close();
    }
    await rename(partial, file);
  } catch (cause) {
    await rm(partial, { force: true }).catch(() => {});
    if (cause === sourceError) throw cause;
    throw new UserError(`Cannot write ${path}: ${messageOf(cause).replace(/, \w+ '.*/s, "")}`, {
      cause,
      code: (cause as NodeJS.ErrnoException).code,
      hint: "Nothing was changed. Check the destination's space and permissions.",
    });
  } finally {
    partials.delete(partial);
  }
}
