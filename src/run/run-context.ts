// What the functions that a handler calls, such as `backfill`, need to know of the run.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Log, TaskContext } from "../core/job.js";
import type { Place } from "../core/run-command.js";
import type { StorageBackend } from "../core/storage.js";

/** What the caller of a handler may say of the run. */
export interface RunSettings {
  place: Place;
  user: string | undefined;
  /** Seconds. */
  gracePeriod: number;
  restart: boolean;
  /** A folder of the place where progress and locks are kept. */
  openState(folder: string): Promise<StorageBackend>;
  /** The command line that starts the same run again. */
  command(): string;
  onItemsSettled?(count: number): void;
}

export interface RunContext extends RunSettings {
  /** The same for all tasks and attempts of a run. */
  id: string;
  /** Whether the run has no other process, and will have no retry. */
  isAlone: boolean;
  job: string;
  env: string;
  args: unknown;
  task: TaskContext;
  signal: AbortSignal;
  log: Log;
  /** These fail the run once the handler has returned. */
  failures: Map<string, Error>;
  /** Has the run wait for work, even if the handler does not. */
  track<T>(work: Promise<T>): Promise<T>;
}

interface Slot {
  context?: RunContext | undefined;
}

/** Only tests run several jobs at once. Other runs are spared the cost of an async context on every promise. */
const testSlots = new AsyncLocalStorage<Slot>();
const processSlot: Slot = {};

export const inOwnRunSlot = <T>(work: () => T): T => testSlots.run({}, work);

export const currentRun = () => (testSlots.getStore() ?? processSlot).context;

export async function withRunContext<T>(context: RunContext, work: () => Promise<T>): Promise<T> {
  const slot = testSlots.getStore() ?? processSlot;
  const outer = slot.context;
  slot.context = context;
  try {
    return await work();
  } finally {
    slot.context = outer;
  }
}
