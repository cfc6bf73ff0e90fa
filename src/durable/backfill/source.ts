import type { TaskContext } from "../../core/job.js";
import type { Reading } from "../accounts/account.js";
import type { ShardUse } from "../sharding.js";
import type { Failure, Memo, Progress } from "../state/backfill.js";

/** One item of a source, in its order. */
export interface Entry {
  item: unknown;
  /** Names the item in any run. */
  id: string;
  /** What `id` gave, in a source whose own `id` here is a cursor. */
  key?: string | undefined;
  /** Where to go on once it is settled. If that is the mark of the entry before, the item comes again from there. */
  mark: string | undefined;
  /** Says that its mark is a new one, without that being read. */
  movesMark?: boolean;
  isMine: boolean;
}

/** Moves the mark, and is no item. */
export const markAt = (mark: string): Entry => ({ item: undefined, id: "", mark, isMine: false });

export interface SourceContext {
  task: TaskContext;
  shardUse: ShardUse;
  saved: Progress;
  /** Calls the user's `page` or `list`, with the backfill's retries. */
  fetch<T>(request: () => T | Promise<T>): Promise<T>;
  /** The ids of settled items that were saved in files of their own. */
  readSettledIds(): Promise<Set<string>>;
  /** Forgets the saved progress. Only before the first entry. */
  startOver(): void;
  warn(message: string): void;
}

/** Entries come in batches, which may be empty. */
export interface Source {
  memo?: Memo | undefined;
  /** How many items this task has, where that is known without reading them. */
  ownCount?: number | undefined;
  /** The entries after those that are settled. */
  remaining(): AsyncIterable<Entry[]>;
  /** Says that the next batch of `remaining` will soon be asked for. */
  readAhead?(): void;
  /** Entries among which the failed ones may be, after `remaining` has ended. It stops when `wanted` gives none. */
  failed(wanted: () => Failure[]): AsyncIterable<Entry[]>;
  /** What this task has seen and taken so far. */
  reading(): Partial<Reading>;
}
