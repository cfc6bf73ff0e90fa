import type { Cursor } from "../spelling.js";

export interface BackfillCall {
  /** Aborted when the work must stop. A call that gives up must throw: one that returns counts as finished. */
  signal: AbortSignal;
}

export interface PagedSource<Item, At extends Cursor> {
  /** The items strictly after the cursor, in its order. It is `undefined` at first. An empty page is the end. */
  page(after: At | undefined): readonly Item[] | Promise<readonly Item[]>;
  cursor(item: Item): At;
  /** What identifies an item whose cursor can change. */
  id?(item: Item): Cursor;
  items?: undefined;
  list?: undefined;
}

export interface ListedSource<Item> {
  /** Without `id` they are resumed by position, so they must be the same in each run. */
  items: Iterable<Item> | AsyncIterable<Item>;
  /** What identifies an item whose position can change. */
  id?(item: Item): Cursor;
  page?: undefined;
  cursor?: undefined;
  list?: undefined;
}

export interface TokenPage<Item, Token> {
  items: readonly Item[];
  /** The token of the next page. Only `undefined` or `null` ends the list; an empty page does not. */
  next?: Token | undefined | null;
}

export interface TokenSource<Item, Token> {
  /** A page of an API that has page tokens. The token is `undefined` at first. */
  list(token: Token | undefined): TokenPage<Item, Token> | Promise<TokenPage<Item, Token>>;
  id(item: Item): Cursor;
  page?: undefined;
  cursor?: undefined;
  items?: undefined;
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
  /** What a run after a finished one does: all items again (the default), none, or those past the last cursor. */
  whenDone?: "restart" | "skip" | "continue" | undefined;
  /** Calls of `run` at once, in each task. Default 1. */
  concurrency?: number | undefined;
  /** Items a second, for all tasks together. */
  rate?: number | undefined;
  /** No item is started while this holds. */
  pauseWhile?: (() => boolean | Promise<boolean>) | undefined;
  /** Further tries of `run`, `page` or `list` when it throws, with back-off. Default 0. */
  retries?: number | undefined;
  /** Failed items that each task passes over before it stops. Default 0. */
  maxFailures?: number | undefined;
  /** Each task stops after this many items. The next run goes on from there. */
  limit?: number | undefined;
  /** How many items the source has, for the progress bar. An end well short of it gets a warning. */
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

export type TokenBackfillOptions<Item, Token> = TokenSource<Item, Token> &
  BackfillSettings &
  BackfillWork<Item> & { batch?: undefined };

export type BatchedTokenBackfillOptions<Item, Token> = TokenSource<Item, Token> &
  BackfillSettings &
  BackfillWork<Item[]> & { batch: number };

export type AnyOptions = (BackfillSource<unknown, Cursor> | TokenSource<unknown, unknown>) &
  BackfillSettings &
  BackfillWork<unknown> & { batch?: number | undefined };

/** This task's counts, with those of the runs that it continues. */
export interface BackfillResult {
  done: number;
  failed: number;
  /** Present if a person has given up on some items, with `job backfill skip`. */
  skipped?: number;
  /** Whether every item is done. It is false after `limit`, and while any item has failed. */
  isComplete: boolean;
}
