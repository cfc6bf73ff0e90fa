// Takes items from the source and calls `run` on them, so many at once.
import { setMaxListeners } from "node:events";
import type { Log } from "../../core/job.js";
import { ItemCall } from "../journal/item-call.js";
import type { Ledger, Ticket } from "./ledger.js";
import type { AnyOptions, BackfillCall } from "./options.js";
import { clearTimeout, Pace, setTimeout, withTries } from "./pace.js";
import type { Entry } from "./source.js";

/** How many items may be started beyond one that is stuck, at the least. It bounds memory and the saved state. */
const LEAST_LEAD = 1000;

interface PumpContext {
  ledger(): Ledger;
  log: Log;
  graceMs: number;
  /** Names an item for people. */
  describe(entry: Entry): string;
  /** An error as it may be saved. */
  errorText(error: unknown): string;
  /** `isNew` is false for an item that had failed before, and so is counted already. */
  onSettled(items: number, isNew: boolean): void;
  /** The run's backfills that are not complete. */
  incomplete: ReadonlySet<string>;
  readAhead(): void;
  /** Gives a promise while no call may start. */
  guard(): Promise<void> | undefined;
}

export class Pump {
  /** Why the work is stopping. */
  failure: { error: unknown } | undefined;
  /** The calls under way. */
  readonly running = new Set<ItemCall>();
  /** Calls that have returned, and whose items wait for a backfill inside them. */
  private waiting: { tickets: Ticket[]; backfills: string[] }[] = [];
  private readonly stopping = new AbortController();
  private readonly aborting = new AbortController();
  private readonly secondArgument: BackfillCall = { signal: this.aborting.signal };
  private readonly pace: Pace;
  private taken = 0;
  private isRetrying = false;
  private wake = () => {};
  private isDraining = false;
  private isAbandoned = false;
  private graceTimer: NodeJS.Timeout | undefined;
  private markAbandoned = () => {};

  /** `rate` is this task's own here. */
  constructor(
    private readonly options: AnyOptions,
    private readonly context: PumpContext,
  ) {
    setMaxListeners(0, this.stopping.signal, this.aborting.signal);
    this.pace = new Pace(options, this.stopping.signal, context.log);
  }

  withRetries<T>(work: () => T | Promise<T>): Promise<T> {
    return withTries(this.options.retries ?? 0, this.stopping.signal, work);
  }

  /** Starts no more calls. Those under way are told to stop at once if it is `urgent`, and else after the grace period. */
  stop(error: unknown, { urgent }: { urgent: boolean }): void {
    const isFirst = !this.failure;
    this.failure ??= { error };
    this.stopping.abort();
    this.wake();
    if (urgent) this.abortCalls();
    else if (isFirst && this.isDraining) this.graceTimer = setTimeout(() => this.abortCalls(), this.context.graceMs);
  }

  private abortCalls(): void {
    if (this.aborting.signal.aborted) return;
    this.aborting.abort(this.failure?.error);
    clearTimeout(this.graceTimer);
    if (this.isDraining) this.graceTimer = setTimeout(this.markAbandoned, this.context.graceMs);
  }

  /** Gives whether the entries were read to their end. With `isRetrying`, it runs only those that had failed. */
  async drain(batches: AsyncIterable<Entry[]>, { isRetrying = false } = {}): Promise<boolean> {
    if (this.failure) return false;
    const abandoned = new Promise<false>((resolve) => {
      this.markAbandoned = () => {
        this.isAbandoned = true;
        resolve(false);
      };
    });
    const feedAndWait = async () => {
      const hasEnded = await this.feed(batches).catch((error) => void this.stop(error, { urgent: false }));
      while (this.running.size > 0) await this.change();
      return Boolean(hasEnded);
    };
    this.isRetrying = isRetrying;
    this.isDraining = true;
    const hasEnded = await Promise.race([feedAndWait(), abandoned]);
    this.isDraining = false;
    this.finishWaiting();
    clearTimeout(this.graceTimer);
    return hasEnded;
  }

  private change(): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  private async feed(batches: AsyncIterable<Entry[]>): Promise<boolean> {
    const { concurrency = 1, limit = Number.POSITIVE_INFINITY, batch = 1 } = this.options;
    // One bad item must not fail a batch again.
    const batchSize = this.isRetrying ? 1 : batch;
    const mostLead = Math.max(LEAST_LEAD, 4 * concurrency * batchSize);
    const mustWait = (ledger: Ledger) =>
      !this.failure && this.running.size > 0 && (this.running.size >= concurrency || ledger.lead >= mostLead);
    // Calls that overlap would otherwise run dry while the next page is fetched.
    const readsAhead = concurrency > 1 && limit === Number.POSITIVE_INFINITY && !this.isRetrying;
    const readAheadAt = readsAhead ? concurrency * batchSize : -1;
    let tickets: Ticket[] = [];
    let hasEnded = true;

    reading: for await (const entries of batches) {
      const ledger = this.context.ledger();
      let left = entries.length;
      for (const entry of entries) {
        if (left-- === readAheadAt) this.context.readAhead();
        while (tickets.length === 0 && mustWait(ledger)) await this.change();
        if (this.failure) return false;
        const ticket = this.isRetrying ? ledger.admitRetry(entry) : ledger.admit(entry);
        if (!ticket) continue;
        if (++this.taken > limit) {
          hasEnded = false;
          break reading;
        }
        if (tickets.push(ticket) < batchSize) continue;
        const starting = this.start(tickets);
        if (starting) await starting;
        tickets = [];
      }
      // With several calls at once, the source is read beside them anyway, so the next page need not wait for a turn.
      while (concurrency === 1 && mustWait(ledger)) await this.change();
      await this.pace.breathe();
      if (this.failure) return false;
    }
    if (tickets.length > 0) await this.start(tickets);
    return hasEnded;
  }

  /** Gives a promise only if the call must wait for its turn. */
  private start(tickets: Ticket[]): Promise<void> | undefined {
    const waiting = this.pace.before(tickets.length) ?? this.pace.breathe() ?? this.context.guard();
    if (waiting) return this.startAfter(waiting, tickets);
    void this.call(tickets);
    return undefined;
  }

  private async startAfter(waiting: Promise<void>, tickets: Ticket[]): Promise<void> {
    await waiting;
    await this.whileInDoubt();
    void this.call(tickets);
  }

  private async whileInDoubt(): Promise<void> {
    for (let held = this.context.guard(); held && !this.failure; held = this.context.guard()) await held;
  }

  private async call(tickets: Ticket[]): Promise<void> {
    if (this.failure) return;
    const itemCall = new ItemCall(String(tickets[0]?.entry.id));
    this.running.add(itemCall);
    await this.attempt(tickets, itemCall, this.options.retries ?? 0);
    this.running.delete(itemCall);
    this.wake();
  }

  private async attempt(tickets: Ticket[], itemCall: ItemCall, retries: number): Promise<void> {
    const { options, secondArgument } = this;
    const unit = () => (options.batch === undefined ? tickets[0]?.entry.item : tickets.map(({ entry }) => entry.item));
    const run = () => {
      itemCall.reset();
      return options.run(unit(), secondArgument);
    };
    try {
      await (retries === 0 ? run() : this.withRetries(run));
    } catch (error) {
      for (const other of this.running) other.disown(error);
      // What fails while the work is stopping is simply not finished.
      if (this.failure) return;
      const [ticket] = tickets;
      return ticket && tickets.length === 1 ? this.fail(ticket, error) : this.split(tickets, itemCall);
    }
    if (this.isAbandoned) return;
    const backfills = itemCall.incompleteBackfills;
    if (backfills) this.waiting.push({ tickets, backfills });
    else this.finish(tickets);
  }

  /** Another call may have completed the backfill that an item was thought to hold. */
  private finishWaiting(): void {
    const { waiting } = this;
    this.waiting = [];
    for (const each of waiting) {
      if (each.backfills.some((id) => this.context.incomplete.has(id))) this.waiting.push(each);
      else this.finish(each.tickets);
    }
  }

  get hasWaitingItems(): boolean {
    return this.waiting.length > 0;
  }

  private finish(tickets: Ticket[]): void {
    const ledger = this.context.ledger();
    for (const ticket of tickets) ledger.finish(ticket);
    this.context.onSettled(tickets.length, !this.isRetrying);
  }

  /** Halves a batch that failed, to find its bad items. The parts get no retries. */
  private async split(tickets: Ticket[], itemCall: ItemCall): Promise<void> {
    const middle = Math.ceil(tickets.length / 2);
    for (const half of [tickets.slice(0, middle), tickets.slice(middle)]) {
      await this.whileInDoubt();
      if (!this.failure) await this.attempt(half, itemCall, 0);
    }
  }

  private fail(ticket: Ticket, error: unknown): void {
    const { log, describe, errorText } = this.context;
    const { maxFailures = 0 } = this.options;
    const ledger = this.context.ledger();
    const earlier = ledger.failureOf(ticket.entry);
    const wasPassedOver = earlier !== undefined && !earlier.isOpen;
    const hasRoom = () => maxFailures === Number.POSITIVE_INFINITY || ledger.passedOver.length < maxFailures;
    if (!wasPassedOver && !hasRoom()) {
      log.error(`The backfill failed at ${describe(ticket.entry)}.`);
      ledger.stopAt(ticket, errorText(error));
      this.stop(error, { urgent: false });
      return;
    }
    log.warn(`Passed over ${describe(ticket.entry)}: ${errorText(error)}`);
    ledger.passOver(ticket, errorText(error));
    this.context.onSettled(1, !wasPassedOver);
  }
}
