import type { Sample } from "./sample.js";
import type { View } from "./view.js";

/**
 * How a task came by its items. It took its share of a common source by `key` or by `position`, or it took all: the
 * source was `known` to give only this task's items, or that was a `guess` from the job's use of `shard`.
 */
export type Dealing = "key" | "position" | "known" | "guess";

export const takesShare = (dealing: Dealing | undefined) => dealing === "key" || dealing === "position";

/** What a source says of one task's reading. */
export interface Reading {
  dealing: Dealing;
  /** Missing if a part of the work was done by a release that kept none. */
  sample?: Sample | undefined;
  view?: View | undefined;
}

/** What one task saw and took of one backfill that it has finished. */
export interface Account extends Reading {
  /** The same in all tasks that ran the same backfill. */
  id: string;
  /** The same also where each task has put its own index into the key. */
  label?: string;
  /** Such as `the backfill "orders"`. */
  title: string;
  /** The job divides work by itself too, and has not said whether these items are divided. */
  isSuspect: boolean;
  /** Items that ran, or that a person skipped. */
  settled: number;
  total?: number | undefined;
  isTotalShared?: boolean | undefined;
}
