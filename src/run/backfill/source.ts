import type { Failure, Progress } from "./state.js";

/** One item of a source, in its order. */
export interface Entry {
  item: unknown;
  /** Names the item in any run. */
  id: string;
  /** Where to go on to get the items after it. */
  mark: string;
  isMine: boolean;
}

/** Entries come in batches, which may be empty. */
export interface Source {
  kind: Progress["source"];
  memo?: Progress["memo"];
  /** The entries after those that are settled. */
  remaining(saved: Progress): AsyncIterable<Entry[]>;
  /** The entries that failed. `onGone` gets a failure whose item is no longer there. */
  failed(failures: Failure[], onGone: (failure: Failure) => void): AsyncIterable<Entry[]>;
  /** How many items this task has, where that is known without reading them. */
  ownCount?: number | undefined;
}
