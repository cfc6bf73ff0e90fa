// An ES module's view of CommonJS copies its exports once. But our leniency runs some code as ES modules that was
// written beside that CommonJS, and it must see an `export let` change.
const FOLLOW = "jobwright.followExports";

/** Code for a view to call with its `refresh` function, to be told when an export changes. */
export const FOLLOW_EXPORTS = `globalThis[Symbol.for("${FOLLOW}")]`;

const refreshers: (() => void)[] = [];

/** Modules whose exports stay as tsc made them, because no view follows any export yet. */
const waiting: { exported: object; names: string[] }[] = [];

function reportChanges(exported: object, names: string[]): void {
  for (const name of names) {
    const descriptor = Object.getOwnPropertyDescriptor(exported, name);
    if (!descriptor?.writable || !descriptor.configurable) continue;
    let { value } = descriptor;
    const set = (changed: unknown) => {
      value = changed;
      // Every view is refreshed, since any may re-export the variable under another name.
      for (const refresh of refreshers) refresh();
    };
    Object.defineProperty(exported, name, { get: () => value, set });
  }
}

/** Call once a module has run. `names` are the variables among its exports. */
export function noteVariables(exported: object, names: string[]): void {
  if (refreshers.length === 0) waiting.push({ exported, names });
  else reportChanges(exported, names);
}

function follow(refresh: () => void): void {
  refreshers.push(refresh);
  for (const { exported, names } of waiting.splice(0)) reportChanges(exported, names);
}

export function offerLiveExports(): void {
  (globalThis as Record<symbol, unknown>)[Symbol.for(FOLLOW)] = follow;
}
