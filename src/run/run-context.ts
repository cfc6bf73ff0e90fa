// What the functions that a handler calls, such as `backfill`, need to know of the run.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Log, TaskContext } from "../core/job.js";
import type { Scope } from "../durable/journal/scope.js";
import type { RunSettings } from "./run-settings.js";
import type { WholeRun } from "./whole-run.js";

export interface RunContext extends RunSettings {
  whole: WholeRun;
  /** Where in the whole run it is. Missing for the job that the command names. */
  scope: Scope | undefined;
  job: string;
  env: string;
  args: unknown;
  /** The arguments as they were given. */
  typed(): unknown;
  task: TaskContext;
  signal: AbortSignal;
  log: Log;
  /** These fail the run once the handler has returned. */
  failures: Map<string, Error>;
  /** Has the run wait for work, even if the handler does not. */
  track<T>(work: Promise<T>): Promise<T>;
}

/** What is known of a run outside its handler too, as in its hooks and in `initialize`. */
export interface Surroundings {
  env: string;
  settings: Partial<RunSettings>;
}

interface Slot {
  surroundings?: Surroundings | undefined;
  context?: RunContext | undefined;
}

/** Only tests and `invokeJob` run several jobs at once. Other runs are spared the cost of an async context on every promise. */
const ownSlots = new AsyncLocalStorage<Slot>();
const processSlot: Slot = {};

export const inOwnRunSlot = <T>(work: () => T): T => ownSlots.run({}, work);

const currentSlot = () => ownSlots.getStore() ?? processSlot;

export const currentRun = () => currentSlot().context;

export const currentSurroundings = () => currentSlot().surroundings;

/** A plugin's command has a context too, but it is no run of a job. */
export const isInsideRun = () => ownSlots.getStore() !== undefined || processSlot.surroundings !== undefined;

async function withInSlot<Key extends keyof Slot, T>(key: Key, value: Slot[Key], work: () => Promise<T>): Promise<T> {
  const slot = currentSlot();
  const outer = slot[key];
  slot[key] = value;
  try {
    return await work();
  } finally {
    slot[key] = outer;
  }
}

export const withRunContext = <T>(context: RunContext, work: () => Promise<T>) => withInSlot("context", context, work);

export const withSurroundings = <T>(surroundings: Surroundings, work: () => Promise<T>) =>
  withInSlot("surroundings", surroundings, work);
