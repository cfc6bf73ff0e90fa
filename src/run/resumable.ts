// The public functions whose work outlives a run. They load the rest on first use.
import { UserError } from "../core/errors.js";
import type {
  AnyOptions,
  BackfillOptions,
  BackfillResult,
  BatchedBackfillOptions,
  BatchedTokenBackfillOptions,
  TokenBackfillOptions,
} from "../durable/backfill/options.js";
import type { JobCall } from "../durable/journal/call.js";
import type { Cursor } from "../durable/spelling.js";
import { currentSlot } from "./current-run.js";

function currentCall(caller: string): JobCall {
  const { call } = currentSlot();
  if (!call) {
    throw new UserError(`${caller} was called outside a job's handler.`, {
      hint: "In a test, run the job with testJob.",
    });
  }
  const { run, scope } = call;
  const journal = run.journal();
  const { onItemsSettled } = run.settings;
  return { ...call, journal, scope: scope ?? journal.root, shardUse: run.task.shardUse, onItemsSettled };
}

/** Runs `run` for each item, and saves its progress, so that the same command continues it after any kind of stop. */
export function backfill<Item, Token = string>(options: TokenBackfillOptions<Item, Token>): Promise<BackfillResult>;
export function backfill<Item, Token = string>(
  options: BatchedTokenBackfillOptions<Item, Token>,
): Promise<BackfillResult>;
export function backfill<Item, At extends Cursor = Cursor>(options: BackfillOptions<Item, At>): Promise<BackfillResult>;
export function backfill<Item, At extends Cursor = Cursor>(
  options: BatchedBackfillOptions<Item, At>,
): Promise<BackfillResult>;
export async function backfill(options: AnyOptions): Promise<BackfillResult> {
  const { runBackfill }: typeof import("../durable/backfill/backfill.js") = require("../durable/backfill/backfill.js");
  return runBackfill(options, currentCall("backfill"));
}

/** Does `work` and saves its result. When the same command continues a failed run, it gives that result instead. */
export async function step<Result>(name: string, work: () => Result): Promise<Awaited<Result>> {
  const { runStep }: typeof import("../durable/journal/step.js") = require("../durable/journal/step.js");
  return runStep(name, work, currentCall("step")) as Promise<Awaited<Result>>;
}
