// What is saved of a backfill. Format version 2 only adds to version 1, so the added fields are all optional.
import { withoutPasswords } from "../../terminal/secret-fields.js";
import { type Reading, takesShare } from "../accounts/account.js";
import { showCursor } from "../spelling.js";
import type { RecordStore } from "../store.js";
import { type TaskProgress, type TaskRecord, Work, type WorkHeader } from "../work.js";

/** One round of a journal or of a backfill. */
export interface WorkLink {
  id: string;
  round: string;
}

export interface BackfillHeader extends WorkHeader {
  name?: string | undefined;
  /** Without secrets. */
  key: unknown;
  /** Of the run that last worked on it. A finished backfill is kept while that journal is open. */
  journal?: WorkLink | undefined;
  /** The job that the command names. It is not `job` if that one was invoked. */
  runOf?: string | undefined;
  /** How many times `whenDone` has kept it after it was done. */
  cycle?: number | undefined;
  /** Its run has succeeded, though not every task had a part in it. */
  isClosed?: boolean | undefined;
}

/** Starts an identity that `id` gave, so that it is never taken for a cursor. */
export const ID_PREFIX = "#";

export interface Failure {
  /** Its cursor, position or id. */
  id: string;
  /** Its id, in a source that has a cursor too. */
  key?: string | undefined;
  /** The mark of the item before it. */
  before?: string | undefined;
  error: string;
  /** The work stopped at it, and did not pass it over. */
  isOpen?: boolean | undefined;
}

export interface Progress extends TaskProgress, Partial<Reading> {
  source: "page" | "items" | "list";
  /** Every item up to this one is settled: done, failed, or another task's. */
  mark?: string | undefined;
  /** The ids of settled items beyond the mark. `files` may hold more. */
  ahead: string[];
  /** What the source remembers between runs. */
  memo?: Memo | undefined;
  done: number;
  failures: Failure[];
  hasReachedEnd: boolean;
  /** Of all tasks together, if `isTotalShared`. */
  total?: number | undefined;
  isTotalShared?: boolean | undefined;
  /** What stopped the last run. */
  error?: string | undefined;
  /** How many failed items a person has given up on. */
  skipped?: number | undefined;
  /** Items were skipped since the last run, which is still to be continued. */
  awaitsRun?: boolean | undefined;
  /** The options that decide which items are this task's. */
  options?: { hasId: boolean; isSharded: boolean } | undefined;
  /** Where in its run it was called. */
  scope?: string | undefined;
  /** It ran after a backfill that stopped at its limit, whose results it may depend on. */
  isProvisional?: boolean | undefined;
  cycle?: number | undefined;
  /** How many items earlier cycles settled. */
  settledBefore?: number | undefined;
}

export interface Memo {
  first?: string | undefined;
  /** The first few cursors. */
  start?: string[] | undefined;
  direction?: number | undefined;
  /** The id of each corrected item, with the id under which it failed. */
  corrected?: Record<string, string> | undefined;
}

export type BackfillWork = Work<BackfillHeader, Progress>;

export const BACKFILL = { noun: "backfill", headerFile: "work.json", taskPrefix: "task-" };

export const backfillAt = (store: RecordStore, id: string): BackfillWork => new Work(store, id, BACKFILL);

/** A run that was stopped at its very last item has not said that it is finished, so the next one must not start afresh. */
export function isFinished(progress: Progress | undefined): boolean {
  if (!progress?.hasReachedEnd || progress.awaitsRun) return false;
  return progress.failures.length === 0 && progress.error === undefined;
}

/** A task that has no record is waited for only if others left items to it. */
export function hasWorkLeft(header: BackfillHeader, tasks: (TaskRecord<Progress> | undefined)[]): boolean {
  if (header.isClosed) return false;
  const begun = tasks.flatMap((task) => task?.progress ?? []);
  if (begun.length === 0 || !begun.every(isFinished)) return true;
  const mayHaveLeftItems = ({ dealing }: Progress) => dealing === undefined || takesShare(dealing);
  return begun.length < tasks.length && begun.some(mayHaveLeftItems);
}

export const positionOf = (idOrMark: string | undefined) => Number.parseInt(idOrMark ?? "0", 10);

export function describeItem(source: Progress["source"], { id, key = id }: Pick<Failure, "id" | "key">): string {
  if (key.startsWith(ID_PREFIX)) return `the item with the id ${showCursor(key.slice(ID_PREFIX.length))}`;
  return source === "page" ? `the item with the cursor ${withoutPasswords(showCursor(id))}` : `item ${positionOf(id)}`;
}
