import timers from "node:timers";

/** Taken now, since a test may put fake timers in its place, and they would never call back. */
const { setImmediate } = timers;

/** Each operation under way, with the path if it is a write. Shared by all copies of the package in a process. */
const slots = globalThis as Record<symbol, Map<Promise<unknown>, string | undefined> | undefined>;
const pending = slots[Symbol.for("jobwright.pendingFiles")] ?? new Map<Promise<unknown>, string | undefined>();
slots[Symbol.for("jobwright.pendingFiles")] = pending;

/** Notes an operation until it ends. The promise given back is a new one, so a failure that nobody awaits is still unhandled. */
export function track<T>(operation: Promise<T>, writtenPath?: string): Promise<T> {
  pending.set(operation, writtenPath);
  return operation.finally(() => pending.delete(operation));
}

/** Waits for every read and write, those that the handler forgot to await too, and for any that these start. */
export async function settleFiles(): Promise<void> {
  do {
    await Promise.allSettled(pending.keys());
    await new Promise(setImmediate);
  } while (pending.size > 0);
}

export function unfinishedWrites(): string[] {
  return [...pending.values()].filter((path) => path !== undefined);
}
