import { rmSync } from "node:fs";
import { mkdir, open, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { messageOf, UserError } from "jobwright/plugin";

const PARTIAL_PREFIX = ".jobwright-partial-";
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
  let sourceFailed = false;
  async function* chunks() {
    const iterator = (content as AsyncIterable<Uint8Array>)[Symbol.asyncIterator]();
    const next = () =>
      iterator.next().catch((error) => {
        sourceFailed = true;
        throw error;
      });
    for (let step = await next(); !step.done; step = await next()) yield step.value;
  }

  partials.add(partial);
  try {
    await mkdir(dirname(file), { recursive: true });
    const old = await stat(file).catch(() => undefined);
    const handle = await open(partial, "wx");
    try {
      if (old) await handle.chmod(old.mode).catch(() => {});
      if (content instanceof Uint8Array) await handle.writeFile(content);
      else await pipeline(chunks(), handle.createWriteStream({ highWaterMark: 4 * 1024 * 1024 }));
    } finally {
      await handle.close();
    }
    await rename(partial, file);
  } catch (cause) {
    await rm(partial, { force: true }).catch(() => {});
    if (sourceFailed) throw cause;
    throw new UserError(`Cannot write ${path}: ${messageOf(cause).replace(/, \w+ '.*/s, "")}`, {
      cause,
      code: (cause as NodeJS.ErrnoException).code,
      hint: "Nothing was changed. Check the destination's space and permissions.",
    });
  } finally {
    partials.delete(partial);
  }
}
