// The `--read` flags of the run that is under way. A run without any loads nothing more.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Problem } from "../core/fields.js";
import type { Log } from "../core/job.js";
import type { ReadOverrides } from "./read-overrides.js";

interface Slot {
  overrides?: ReadOverrides | undefined;
}

/** A process's run uses no async context, which a library's callbacks can lose. */
const processSlot: Slot = {};
const ownSlots = new AsyncLocalStorage<Slot>();

const currentSlot = () => ownSlots.getStore() ?? processSlot;

export const currentOverrides = () => currentSlot().overrides;

/** For a run that may share its process with others, as in a test. */
export const inOwnReadSlot = <T>(work: () => T): T => ownSlots.run({}, work);

export async function readFlagProblems(words: readonly string[]): Promise<Problem[]> {
  if (words.length === 0) return [];
  const { problemsIn } = await import("./read-words.js");
  return problemsIn(words);
}

export interface ReadFlags {
  /** Each is `<option>=<value>`. */
  words: readonly string[] | undefined;
  log: Log;
}

/** Has the flags apply to all that `work` reads, and so to the jobs that it invokes. */
export async function withReadFlags<T>({ words = [], log }: ReadFlags, work: () => Promise<T>): Promise<T> {
  if (words.length === 0) return work();
  const { ReadOverrides } = await import("./read-overrides.js");
  const overrides = new ReadOverrides(words, log);
  const slot = currentSlot();
  const outer = slot.overrides;
  slot.overrides = overrides;
  try {
    const result = await work();
    overrides.warnOfUnused();
    return result;
  } finally {
    slot.overrides = outer;
  }
}
