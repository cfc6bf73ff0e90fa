// How the public functions, such as `backfill` and `shard`, find the run that their caller belongs to.
import { AsyncLocalStorage } from "node:async_hooks";
import { UserError } from "../core/errors.js";
import type { TaskContext } from "../core/job.js";
import type { Resource, ResourceOptions } from "../core/resource.js";
import type { JobCall } from "../durable/journal/call.js";
import type { Scope } from "../durable/journal/scope.js";
import type { Run } from "./run.js";
import { processTask } from "./task-state.js";

/** A handler that is under way: that of the run's own job, or of an invoked one. */
export interface ActiveCall extends Omit<JobCall, "journal" | "scope" | "shardUse" | "onItemsSettled"> {
  run: Run;
  /** Where in the journal an invoked job is. */
  scope: Scope | undefined;
}

interface Slot {
  /** It stays after the run's end, so that late work is refused and never gets another run's resources. */
  run?: Run | undefined;
  call?: ActiveCall | undefined;
  /** False in a plugin's command, which has a run but is no job. */
  isInJob: boolean;
  /** This slot gets the call too, for a library's callback that has lost the async context. */
  fallback?: Slot;
}

/** A run that has the process to itself uses no async context, which slows every promise and can be lost. */
const processSlot: Slot = { isInJob: false };
const ownSlots = new AsyncLocalStorage<Slot>();

export const currentSlot = () => ownSlots.getStore() ?? processSlot;

/** For work that may share the process with other runs, as a test or an invoked job does. */
export const inOwnSlot = <T>(slot: Slot, work: () => T): T => ownSlots.run(slot, work);

export const currentRun = () => currentSlot().run;

export const currentTask = () => currentRun()?.task ?? processTask;

export async function withCall<T>(call: ActiveCall, work: () => Promise<T>, slot = currentSlot()): Promise<T> {
  const outer = slot.call;
  slot.call = call;
  try {
    return await (slot.fallback ? withCall(call, work, slot.fallback) : work());
  } finally {
    slot.call = outer;
  }
}

/** Which of a run's parallel tasks this process is. A plain run is task 0 of 1. */
export function getTaskContext(): TaskContext {
  return currentTask().context();
}

export async function useResource<Value>(resource: Resource<Value>, options: ResourceOptions<Value>): Promise<Value> {
  const resources = currentRun()?.resources;
  if (resources) return resources.use(resource, options);
  throw new UserError("A resource was used outside a run.", {
    hint: "Use it in a handler, initialize or finalize, and not at a module's top level. In a test, use testJob.",
  });
}
