// Windows refuses to rename a file while a reader, such as a virus scanner, has it or its target open.
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "jobwright/plugin";

const BUSY: unknown[] = ["EPERM", "EACCES", "EBUSY"];

/** About two and a half seconds in all. A lack of permission has the same codes, and must be told in the end. */
const PAUSES_MS = [5, 10, 20, 40, 80, 160, 320, 640, 1280];

const isBusy = (error: unknown, platform: string) => platform === "win32" && BUSY.includes(codeOf(error));

export async function retryWhileBusy(
  step: () => unknown,
  platform: string = process.platform,
  pause: (ms: number) => unknown = sleep,
): Promise<void> {
  for (const ms of PAUSES_MS) {
    try {
      return void (await step());
    } catch (error) {
      if (!isBusy(error, platform)) throw error;
    }
    await pause(ms);
  }
  await step();
}

const block = (ms: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** For where nothing can be awaited, as at an exit. */
export function retryWhileBusySync(
  step: () => void,
  platform: string = process.platform,
  pause: (ms: number) => unknown = block,
): void {
  for (const ms of PAUSES_MS) {
    try {
      step();
      return;
    } catch (error) {
      if (!isBusy(error, platform)) throw error;
    }
    pause(ms);
  }
  step();
}

/** Long enough for a stale claim to be taken away. */
const MOST_DENIED_MS = 5000;

/**
 * Whether a rename onto a claim failed because another process holds it. Windows says that with EPERM, as it says
 * that we lack permission, so there it counts only for a while after the claim last changed hands.
 */
export function isContention(error: unknown, unchangedMs: number, platform: string = process.platform): boolean {
  const code = codeOf(error);
  if (code === "EEXIST" || code === "ENOTEMPTY") return true;
  return isBusy(error, platform) && unchangedMs < MOST_DENIED_MS;
}
