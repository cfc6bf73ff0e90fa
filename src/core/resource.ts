export interface ResourceOptions<Value> {
  /** Called on first use, once for each run. After it has failed, the next use calls it again. */
  open(): Value | PromiseLike<Value>;
  /** Called after `finalize`, however the run ended. If it throws or takes too long, the run fails. */
  close?(value: Value): unknown;
}

/** Gives the current run's value, and opens it on first use. */
export type Resource<Value> = () => Promise<Value>;

/** Registered, so that a resource made by another copy of the package is still known as one. */
const RESOURCE = Symbol.for("jobwright.resource");

export const markAsResource = <Value>(use: Resource<Value>) => Object.defineProperty(use, RESOURCE, { value: true });

export const isResource = (value: unknown) => typeof value === "function" && RESOURCE in value;
