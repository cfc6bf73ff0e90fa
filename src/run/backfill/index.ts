import type { AnyOptions, BackfillOptions, BackfillResult, BatchedBackfillOptions, Cursor } from "./options.js";

/** Runs `run` for each item, and saves its progress, so that the same command continues it after any kind of stop. */
export function backfill<Item, At extends Cursor = Cursor>(options: BackfillOptions<Item, At>): Promise<BackfillResult>;
export function backfill<Item, At extends Cursor = Cursor>(
  options: BatchedBackfillOptions<Item, At>,
): Promise<BackfillResult>;
export function backfill(options: AnyOptions): Promise<BackfillResult> {
  const { runBackfill }: typeof import("./backfill.js") = require("./backfill.js");
  return runBackfill(options);
}
