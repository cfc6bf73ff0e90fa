// Finds the resources of the run that some code belongs to.
import { AsyncLocalStorage } from "node:async_hooks";
import { UserError } from "../core/errors.js";
import type { Resource, ResourceOptions } from "../core/resource.js";
import type { Resources } from "./resources.js";

interface Slot {
  resources?: Resources | undefined;
}

/** As for the run's context, a run that has the process to itself is spared the cost of an async context. */
const ownSlots = new AsyncLocalStorage<Slot>();
const processSlot: Slot = {};

export const currentResources = () => (ownSlots.getStore() ?? processSlot).resources;

/** Work that outlives the run keeps these resources, and is refused. It never gets those of another run. */
export const withResources = <T>(resources: Resources | undefined, work: () => T): T =>
  ownSlots.run({ resources }, work);

/** Gives the resources to all code in the process, or in the enclosing `withResources`. */
export function provideResources(resources: Resources): void {
  (ownSlots.getStore() ?? processSlot).resources = resources;
}

export async function useResource<Value>(resource: Resource<Value>, options: ResourceOptions<Value>): Promise<Value> {
  const resources = currentResources();
  if (resources) return resources.use(resource, options);
  throw new UserError("A resource was used outside a run.", {
    hint: "Use it in a handler, initialize or finalize, and not at a module's top level. In a test, use testJob.",
  });
}
