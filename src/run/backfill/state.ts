// What is saved of a backfill, in format version 1: one record of the work, and one for each of its tasks.
import { createHash } from "node:crypto";
import type { Holder } from "../../durable/holder.js";

export type { Holder };

export interface WorkRecord {
  env: string;
  job: string;
  name?: string | undefined;
  /** With secrets masked. */
  key: unknown;
  /** The command that continues it. */
  command: string;
  /** Differs for each start from the beginning. A task's record of another round is void. */
  round: string;
  taskCount: number;
  startedAt: string;
  /** The first task of the latest run. */
  opener: Holder;
  /** Runs whose tasks may no longer join. */
  earlierRuns: string[];
}

export interface Failure {
  id: string;
  /** The mark of the item before it. */
  before?: string | undefined;
  error: string;
}

export interface Progress {
  source: "page" | "items";
  /** Every item up to this one is settled: done, failed, or another task's. */
  mark?: string | undefined;
  /** The ids of settled items beyond the mark. */
  ahead: string[];
  /** What the source remembers between runs. */
  memo?: { first?: string | undefined; direction?: number | undefined } | undefined;
  done: number;
  failures: Failure[];
  hasReachedEnd: boolean;
  /** Of all tasks together, if `isTotalShared`. */
  total?: number | undefined;
  isTotalShared?: boolean | undefined;
  /** What stopped the last run. */
  error?: string | undefined;
}

export interface TaskRecord {
  round: string;
  /** Who wrote this record, and whether they still hold the lease. */
  holder: Holder;
  isHeld: boolean;
  progress: Progress;
}

/** A run that was stopped at its very last item has not said that it is finished, so the next one must not start afresh. */
export function isFinished(record: TaskRecord | undefined): boolean {
  const { hasReachedEnd = false, failures = [], error } = record?.progress ?? {};
  return hasReachedEnd && failures.length === 0 && error === undefined;
}

/** A name as a part of a path, which no other name has on any file system. */
function segment(name: string): string {
  const hash = createHash("sha256").update(name).digest("hex");
  return `${name
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "-")
    .slice(0, 40)}-${hash.slice(0, 10)}`;
}

export function folderFor(env: string, job?: string): string {
  return ["backfills", segment(env), ...(job === undefined ? [] : [segment(job)])].join("/");
}

export function workIdFor(name: string | undefined, spelledKey: string): string {
  return createHash("sha256")
    .update(JSON.stringify([name ?? null, spelledKey]))
    .digest("hex")
    .slice(0, 32);
}

export const workPath = (work: string) => `${work}/work.json`;
export const taskPath = (work: string, task: number) => `${work}/task-${task}.json`;
