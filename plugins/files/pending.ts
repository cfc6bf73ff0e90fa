import timers from "node:timers";
import { hasMovingPipes } from "./piping.js";

/** Taken now, since a test may put fake timers in its place, and they would never call back. */
const { setImmediate, setTimeout } = timers;

/** Each operation under way, with the path if it is a write. Shared by all copies of the package in a process. */
const slots = globalThis as Record<symbol, Map<Promise<unknown>, string | undefined> | undefined>;
const pending = slots[Symbol.for("jobwright.pendingFiles")] ?? new Map<Promise<unknown>, string | undefined>();
slots[Symbol.for("jobwright.pendingFiles")] = pending;

/** Notes an operation until it ends. The promise given back is a new one, so a failure that nobody awaits is still unhandled. */
export function track<T>(operation: Promise<T>, writtenPath?: string): Promise<T> {
  pending.set(operation, writtenPath);
  return operation.finally(() => pending.delete(operation));
}

const pipeWaits = new Set<Promise<unknown>>();

/** Whether the pipes that someone waits for have just come to rest. The event loop is then empty, but nothing is stuck. */
export const isAboutToSettle = () => pipeWaits.size > 0 && !hasMovingPipes();

function keepAliveWhileSettling(): void {
  if (isAboutToSettle()) setImmediate(() => {});
}

/** The timer does not keep the process alive, or a pipe that is stuck would be waited for without end. */
async function waitForPipes(): Promise<void> {
  const wait = new Promise((resolve) => setTimeout(resolve, 1).unref());
  if (pipeWaits.size === 0) process.on("beforeExit", keepAliveWhileSettling);
  pipeWaits.add(wait);
  await wait;
  pipeWaits.delete(wait);
  if (pipeWaits.size === 0) process.off("beforeExit", keepAliveWhileSettling);
}

/** Waits for every read and write, those that the handler forgot to await too, and for any that these start. */
export async function settleFiles(): Promise<void> {
  do {
    await Promise.allSettled(pending.keys());
    // A stream asks for its next chunk a turn or two after it got the last.
    await new Promise(setImmediate);
    await new Promise(setImmediate);
    if (pending.size === 0 && hasMovingPipes()) await waitForPipes();
  } while (pending.size > 0 || hasMovingPipes());
}

export function unfinishedWrites(): string[] {
  return [...pending.values()].filter((path) => path !== undefined);
}
