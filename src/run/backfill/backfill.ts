import { messageOf, UserError } from "../../core/errors.js";
import { ProgressMeter } from "../../terminal/progress.js";
import { currentRun, type RunContext } from "../run-context.js";
import { checkOptions } from "./check-options.js";
import { ItemSource } from "./item-source.js";
import { Ledger } from "./ledger.js";
import { idOf, openBackfill } from "./open.js";
import type { AnyOptions, BackfillResult } from "./options.js";
import { PageSource } from "./page-source.js";
import { errorText, Pump } from "./pump.js";
import { Saver } from "./saver.js";
import type { Source } from "./source.js";
import type { Failure, Progress } from "./state.js";
import { describeItem } from "./status.js";

/** The rest is for the last save and the release of the lease, when a call ignores its signal. */
const CALLS_SHARE_OF_GRACE = 0.8;

const MOST_FAILURES_NAMED = 10;

/** One task's part of one backfill, for one run. */
class Backfill {
  private readonly ledger: Ledger;
  private readonly pump: Pump;
  private readonly meter: ProgressMeter;
  private saver: Saver | undefined;
  private size: Pick<Progress, "total" | "isTotalShared">;

  constructor(
    private readonly options: AnyOptions,
    private readonly context: RunContext,
    private readonly source: Source,
    private readonly saved: Progress,
  ) {
    const { log, task, gracePeriod } = context;
    this.ledger = new Ledger(saved);
    this.meter = new ProgressMeter(log);
    this.size = { total: saved.total, isTotalShared: saved.isTotalShared };
    const rate = options.rate && options.rate / task.taskCount;
    this.pump = new Pump(
      { ...options, rate },
      {
        ledger: this.ledger,
        log,
        graceMs: gracePeriod * 1000 * CALLS_SHARE_OF_GRACE,
        describe: (id) => describeItem(source.kind, id),
        guard: () => this.saver?.guard(),
        onSettled: (items) => {
          this.meter.advance(items);
          context.onItemsSettled?.(items);
        },
      },
    );
  }

  snapshot = (): Progress => {
    const { failure } = this.pump;
    const memo = this.ledger.isRetrying ? this.saved.memo : (this.source.memo ?? this.saved.memo);
    return {
      source: this.source.kind,
      ...this.ledger.snapshot(),
      memo,
      ...this.size,
      error: failure && errorText(failure.error),
    };
  };

  stopAtOnce = (error: unknown): void => {
    this.pump.stop(error, { urgent: true });
    this.saver?.hurry();
  };

  private async startMeter(): Promise<void> {
    const { total: given, isSharded, name } = this.options;
    const total = typeof given === "function" ? await given() : given;
    // A count from a database is often a string or a bigint.
    this.size =
      total === undefined ? { total: this.source.ownCount } : { total: Number(total), isTotalShared: !isSharded };
    const { done, failures, isRetrying } = this.ledger;
    const settled = done + (isRetrying ? 0 : failures.size);
    const sharedBy = this.size.isTotalShared ? this.context.task.taskCount : 1;
    this.meter.resume({ label: name ?? "Backfill", total: this.size.total, done: settled, sharedBy });
  }

  private async work(): Promise<void> {
    const { ledger, source, saved } = this;
    await this.startMeter();
    const onGone = ({ id }: Failure) => {
      ledger.failures.delete(id);
      this.context.log.warn(
        `Nothing is left to try for ${describeItem(source.kind, id)}: the source no longer has it.`,
      );
    };
    if (ledger.isRetrying && saved.failures.length === 0) return;
    const batches = ledger.isRetrying ? source.failed(saved.failures, onGone) : source.remaining(saved);
    const hasEnded = await this.pump.drain(batches);
    if (hasEnded && ledger.lead === 0) ledger.hasReachedEnd = true;
  }

  /** Without a saver it is a dry run. */
  async run(saver?: Saver): Promise<BackfillResult> {
    const { signal, log } = this.context;
    const { ledger } = this;
    this.saver = saver;
    const onAbort = () => this.stopAtOnce(signal.reason);
    signal.addEventListener("abort", onAbort);
    if (signal.aborted) onAbort();
    else await this.work().catch((error) => this.pump.stop(error, { urgent: true }));
    signal.removeEventListener("abort", onAbort);
    this.meter.finish();
    const { failure } = this.pump;

    try {
      await saver?.close();
    } catch (error) {
      if (!failure) throw error;
      if (messageOf(error) !== messageOf(failure.error)) log.error(messageOf(error));
      throw failure.error;
    }
    const isComplete = ledger.hasReachedEnd && ledger.failures.size === 0;
    if (saver && !ledger.hasReachedEnd)
      log.info(`The backfill stopped after ${ledger.done} items. The same command continues it.`);
    if (failure) throw failure.error;
    return { done: ledger.done, failed: ledger.failures.size, isComplete };
  }

  failuresError(): UserError {
    const failures = [...this.ledger.failures.values()];
    const lines = failures
      .slice(0, MOST_FAILURES_NAMED)
      .map(({ id, error }) => `  ${describeItem(this.source.kind, id)}: ${error}`);
    if (failures.length > lines.length) lines.push(`  and ${failures.length - lines.length} more`);
    const next = this.ledger.hasReachedEnd
      ? "The same command tries those alone."
      : "They are tried again once the rest is done.";
    const heading = `${failures.length} ${failures.length === 1 ? "item" : "items"} of the backfill failed:`;
    return new UserError([heading, ...lines].join("\n"), { hint: this.options.dryRun ? undefined : next });
  }
}

function announce({ done, failures, hasReachedEnd }: Progress, startedAt: string, { log }: RunContext): void {
  const subject = `the backfill begun at ${startedAt}`;
  const restart = "Pass --restart to start from the beginning.";
  if (!hasReachedEnd) log.info(`Continuing ${subject}, after ${done} items. ${restart}`);
  else if (failures.length > 0) log.info(`Continuing ${subject}, with the ${failures.length} that failed. ${restart}`);
  else log.info(`This task has finished its ${done} items of ${subject} already.`);
}

/** The backfills of each run that are under way or finished. */
const used = new WeakMap<RunContext, Set<string>>();

async function runSaved(options: AnyOptions, context: RunContext, source: Source, blank: Progress) {
  const { lease, saved, startedAt, discard } = await openBackfill(options, context, blank);
  if (saved) announce(saved, startedAt, context);
  const backfill = new Backfill(options, context, source, saved ?? blank);
  const result = await backfill.run(new Saver(lease, backfill.snapshot, backfill.stopAtOnce));
  // A late sibling or a retry must still find that this part is finished.
  if (result.isComplete && context.isAlone) await discard().catch(() => {});
  return { backfill, result };
}

async function runDry(options: AnyOptions, context: RunContext, source: Source, blank: Progress) {
  const run = options.preview ?? (() => {});
  const backfill = new Backfill({ ...options, run, rate: undefined }, context, source, blank);
  const result = await backfill.run();
  context.log.info(`Dry run: ${result.done} items would be run. Nothing was saved.`);
  return { backfill, result };
}

export async function runBackfill(options: AnyOptions): Promise<BackfillResult> {
  checkOptions(options);
  const context = currentRun();
  if (!context)
    throw new UserError("backfill was called outside a job's handler.", {
      hint: "In a test, run the job with testJob.",
    });
  const id = idOf(options, context);
  const ids = used.get(context) ?? new Set();
  used.set(context, ids);
  // The second would be taken for the first, and its items passed over as done.
  if (ids.has(id)) {
    throw new UserError("This run has another backfill with the same name and key.", {
      hint: "Give each a `name` or a `key` of its own.",
    });
  }

  const source =
    options.items === undefined ? new PageSource(options, context.task) : new ItemSource(options, context.task);
  const blank: Progress = { source: source.kind, ahead: [], done: 0, failures: [], hasReachedEnd: false };
  let isComplete = false;
  ids.add(id);
  try {
    const running = (options.dryRun ? runDry : runSaved)(options, context, source, blank);
    const { backfill, result } = await context.track(running);
    isComplete = result.isComplete && !options.dryRun;
    if (result.failed > 0) context.failures.set(id, backfill.failuresError());
    else context.failures.delete(id);
    return result;
  } finally {
    if (!isComplete) ids.delete(id);
  }
}
