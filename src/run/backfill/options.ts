type CursorPart = string | number | bigint | Date;

/** An item's unique place in its source's order. */
export type Cursor = CursorPart | readonly CursorPart[];

export interface BackfillCall {
  /** Aborted when the work must stop. A call that gives up must throw: one that returns counts as finished. */
  signal: AbortSignal;
}

export interface PagedSource<Item, At extends Cursor> {
  /** The items strictly after the cursor, in its order. It is `undefined` at first. An empty page is the end. */
  page(after: At | undefined): readonly Item[] | Promise<readonly Item[]>;
  cursor(item: Item): At;
  items?: undefined;
}

export interface ListedSource<Item> {
  /** Resumed by position, so they must be the same in each run. */
  items: Iterable<Item> | AsyncIterable<Item>;
  page?: undefined;
  cursor?: undefined;
}

export interface BackfillWork<Unit> {
  /** Must be safe to repeat: after a kill, it is called again for what finished since the last save. */
  run(unit: Unit, call: BackfillCall): unknown;
  /** Called in place of `run` under `dryRun`. */
  preview?(unit: Unit, call: BackfillCall): unknown;
}

export interface BackfillSettings {
  /** Tells several backfills of one job apart. */
  name?: string | undefined;
  /** What identifies the work, beside environment, job and name. Default: the job's arguments. */
  key?: unknown;
  /** Calls of `run` at once, in each task. Default 1. */
  concurrency?: number | undefined;
  /** Items a second, for all tasks together. */
  rate?: number | undefined;
  /** No item is started while this holds. */
  pauseWhile?: (() => boolean | Promise<boolean>) | undefined;
  /** Further tries of a call that throws, with back-off. Default 0. */
  retries?: number | undefined;
  /** Failed items that each task passes over before it stops. Default 0. */
  maxFailures?: number | undefined;
  /** Each task stops after this many items. The next run goes on from there. */
  limit?: number | undefined;
  /** How many items the source has, for the progress bar. */
  total?: number | (() => number | Promise<number>) | undefined;
  /** Never calls `run`, and saves nothing. */
  dryRun?: boolean | undefined;
  /** The source already gives only this task's items. */
  isSharded?: boolean | undefined;
}

export type BackfillSource<Item, At extends Cursor> = PagedSource<Item, At> | ListedSource<Item>;

export type BackfillOptions<Item, At extends Cursor = Cursor> = BackfillSource<Item, At> &
  BackfillSettings &
  BackfillWork<Item> & { batch?: undefined };

/** With `batch`, `run` gets arrays of up to that many items. */
export type BatchedBackfillOptions<Item, At extends Cursor = Cursor> = BackfillSource<Item, At> &
  BackfillSettings &
  BackfillWork<Item[]> & { batch: number };

export type AnyOptions = BackfillSource<unknown, Cursor> &
  BackfillSettings &
  BackfillWork<unknown> & { batch?: number | undefined };

/** This task's counts, with those of the runs that it continues. */
export interface BackfillResult {
  done: number;
  failed: number;
  /** Whether every item is done. It is false after `limit`, and while any item has failed. */
  isComplete: boolean;
}
