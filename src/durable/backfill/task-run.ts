// One task's part of one backfill, for one run.
import { messageOf, UserError } from "../../core/errors.js";
import { commandLine } from "../../core/terminal.js";
import { ProgressMeter } from "../../terminal/progress.js";
import { withoutPasswords, withoutSecretsOf } from "../../terminal/secret-fields.js";
import type { HeldRecord } from "../held-record.js";
import type { JobCall } from "../journal/call.js";
import { type BackfillWork, describeItem, type Failure, type Progress } from "../state/backfill.js";
import { IdSource } from "./id-source.js";
import { ItemSource } from "./item-source.js";
import { Ledger, NOTHING_DONE } from "./ledger.js";
import { ListSource } from "./list-source.js";
import type { AnyOptions } from "./options.js";
import { PageSource } from "./page-source.js";
import { Pump } from "./pump.js";
import { fileSettledIds, readSettledIds } from "./settled-ids.js";
import type { Source, SourceContext } from "./source.js";

/** The rest is for the last save and the release of the lease, when a call ignores its signal. */
const CALLS_SHARE_OF_GRACE = 0.8;

const MOST_FAILED_SAVES = 3;
const MOST_FAILURES_NAMED = 10;
const LONGEST_ERROR = 500;

function sourceFor(options: AnyOptions, context: SourceContext): Source {
  if (options.list) return new ListSource(options, context);
  if (options.items === undefined) return new PageSource(options, context);
  const { id } = options;
  return id ? new IdSource({ ...options, id }, context) : new ItemSource(options, context);
}

export class TaskRun {
  /** Whether it stopped because of `limit`. */
  isAtLimit = false;
  private ledger: Ledger;
  private doneAtFirst: number;
  private totalNow: number | undefined;
  private source: Source | undefined;
  private readonly pump: Pump;
  private readonly meter: ProgressMeter;
  private readonly files: string[];
  private size: Pick<Progress, "total" | "isTotalShared">;

  /** Without a held record it is a dry run. */
  constructor(
    private readonly options: AnyOptions,
    private readonly call: JobCall,
    private saved: Progress,
    private readonly state: { work?: BackfillWork | undefined; held?: HeldRecord<Progress> },
  ) {
    this.ledger = new Ledger(saved);
    this.doneAtFirst = saved.done;
    this.meter = new ProgressMeter(call.log);
    this.files = [...(saved.files ?? [])];
    this.size = { total: saved.total, isTotalShared: saved.isTotalShared };
    const rate = options.rate && options.rate / call.journal.facts.task.taskCount;
    this.pump = new Pump(
      { ...options, rate },
      {
        ledger: () => this.ledger,
        log: call.log,
        graceMs: call.gracePeriod * 1000 * CALLS_SHARE_OF_GRACE,
        describe: (entry) => describeItem(saved.source, entry),
        errorText: (error) => this.errorText(error),
        incomplete: call.journal.incomplete,
        readAhead: () => this.source?.readAhead?.(),
        guard: () => state.held?.guard(),
        onSettled: (items, isNew) => {
          if (isNew) this.meter.advance(items);
          call.onItemsSettled?.(items);
        },
      },
    );
  }

  private errorText(error: unknown): string {
    const args = [this.call.args, this.call.journal.facts.typed()];
    const text = withoutSecretsOf(args, withoutPasswords(messageOf(error)));
    return text.slice(0, LONGEST_ERROR);
  }

  progress(): Progress {
    const { saved, source, pump } = this;
    const { view = saved.view, ...reading } = source?.reading() ?? {};
    return {
      ...saved,
      ...this.ledger.books(),
      ...reading,
      ...this.size,
      view: view && { ...view, tail: undefined },
      memo: source?.memo ?? saved.memo,
      files: this.files.length > 0 ? [...this.files] : undefined,
      error: pump.failure && this.errorText(pump.failure.error),
      awaitsRun: undefined,
    };
  }

  /** How many items have run in this call. */
  get doneNow(): number {
    return this.ledger.done - this.doneAtFirst;
  }

  /** Whether some items wait for a backfill inside them. */
  get hasWaitingItems(): boolean {
    return this.pump.hasWaitingItems;
  }

  reading() {
    return this.source?.reading();
  }

  private async measure({ ownCount }: Source): Promise<void> {
    const { total: given, isSharded } = this.options;
    const counted = typeof given === "function" ? await this.pump.withRetries(given) : given;
    // A count from a database is often a string or a bigint.
    const total = counted === undefined ? ownCount : Number(counted);
    this.totalNow = total;
    // A count of pending rows falls as the work goes on.
    const largest = total === undefined ? undefined : Math.max(total, this.saved.total ?? 0);
    this.size = { total: largest, isTotalShared: counted === undefined ? undefined : !isSharded };
    this.showProgress();
  }

  private showProgress(): void {
    const { ledger, size, saved } = this;
    const done = ledger.done + ledger.passedOver.length + (saved.skipped ?? 0);
    const sharedBy = size.isTotalShared ? this.call.journal.facts.task.taskCount : 1;
    this.meter.resume({ label: this.options.name ?? "Backfill", total: size.total, done, sharedBy });
  }

  private startOver(): void {
    this.call.log.info("The items have changed since this backfill finished, so it starts from the beginning.");
    this.ledger = new Ledger(NOTHING_DONE);
    this.doneAtFirst = 0;
    this.saved = { ...this.saved, skipped: undefined, settledBefore: undefined };
    this.size = { ...this.size, total: this.totalNow };
    this.showProgress();
  }

  private async work(): Promise<void> {
    const { call, saved, pump, state } = this;
    const source = sourceFor(this.options, {
      task: call.journal.facts.task,
      shardUse: call.shardUse,
      saved,
      fetch: (request) => pump.withRetries(request),
      readSettledIds: async () => (state.work ? readSettledIds(state.work, saved.files ?? []) : new Set()),
      startOver: () => this.startOver(),
      warn: call.log.warn,
    });
    this.source = source;
    await this.measure(source);
    const hasEnded = await pump.drain(source.remaining());
    this.isAtLimit = !hasEnded && !pump.failure;
    if (!hasEnded || this.ledger.lead > 0) return;

    // A corrected item of a list has another id, and has run.
    const gone = this.ledger.reachEnd().filter(() => saved.source === "page");
    for (const failure of gone) {
      const item = describeItem(saved.source, failure);
      call.log.warn(
        `The last run stopped at ${item}, which did not come again. If its cursor can change, give \`id\`.`,
      );
    }
    const wanted = () => this.ledger.untriedFailures;
    if (wanted().length === 0) return;
    const hasTriedAll = await pump.drain(source.failed(wanted), { isRetrying: true });
    this.isAtLimit = !hasTriedAll && !pump.failure;
  }

  private keepSaving(held: HeldRecord<Progress>, work: BackfillWork): void {
    held.keep({
      progress: async () => {
        await fileSettledIds(work, this.ledger.unmarkedIds, this.files);
        return this.progress();
      },
      mostFailedSaves: MOST_FAILED_SAVES,
      onLost: (error) => this.pump.stop(error, { urgent: true }),
    });
  }

  /** Throws what stopped it, after its last save. `stopping` asks for a stop that lets the calls under way finish. */
  async run(stopping?: AbortSignal): Promise<void> {
    const { call, pump } = this;
    const { held, work } = this.state;
    if (held && work) this.keepSaving(held, work);
    const forgetAbort = onAbort(call.signal, (reason) => {
      pump.stop(reason, { urgent: true });
      held?.hurry();
    });
    const forgetStop = onAbort(stopping, (reason) => pump.stop(reason, { urgent: false }));
    if (held) call.journal.running.add(pump.running);
    if (!pump.failure) await this.work().catch((error) => pump.stop(error, { urgent: true }));
    forgetAbort();
    forgetStop();
    this.meter.finish();

    const { failure } = pump;
    const unsaved = await held?.release().catch((error: unknown) => ({ error }));
    call.journal.running.delete(pump.running);
    if (unsaved && failure && messageOf(unsaved.error) !== messageOf(failure.error))
      call.log.error(messageOf(unsaved.error));
    const { done, hasReachedEnd } = this.ledger.books();
    if (held && !unsaved && !hasReachedEnd)
      call.log.info(
        `The backfill stopped after ${done} ${done === 1 ? "item" : "items"}. The same command continues it.`,
      );
    const thrown = failure ?? unsaved;
    if (thrown) throw thrown.error;
  }

  failuresError(): UserError {
    const { ledger, saved, options, call } = this;
    const { hasReachedEnd } = ledger.books();
    const gone = new Set(hasReachedEnd && !this.isAtLimit ? ledger.untriedFailures : []);
    const lineOf = (failure: Failure) =>
      `  ${describeItem(saved.source, failure)}: ${failure.error}${gone.has(failure) ? " (the source no longer has it)" : ""}`;
    const failures = ledger.passedOver;
    const lines = failures.slice(0, MOST_FAILURES_NAMED).map(lineOf);
    if (failures.length > lines.length) lines.push(`  and ${failures.length - lines.length} more`);
    const { env, job } = call.journal.facts;
    const hints = [
      hasReachedEnd ? "The same command tries those again." : "They are tried again once the rest is done.",
      gone.size > 0 && !options.id && "If an item's cursor can change, give `id`, so that it is found again.",
      env && job && `To give up on them: ${commandLine(["job", "backfill", "skip", env, job])}`,
    ];
    const heading = `${failures.length} ${failures.length === 1 ? "item" : "items"} of the backfill failed:`;
    const hint = options.dryRun ? undefined : hints.filter(Boolean).join("\n");
    return new UserError([heading, ...lines].join("\n"), { hint });
  }
}

/** Gives a function that stops listening. */
function onAbort(signal: AbortSignal | undefined, listener: (reason: unknown) => void): () => void {
  const handle = () => listener(signal?.reason);
  if (signal?.aborted) handle();
  signal?.addEventListener("abort", handle);
  return () => signal?.removeEventListener("abort", handle);
}
