// Takes items from the source and calls `run` on them, so many at once.
import { setMaxListeners } from "node:events";
import { messageOf } from "../../core/errors.js";
import type { Log } from "../../core/job.js";
import { mask } from "../../terminal/masking.js";
import type { Ledger, Ticket } from "./ledger.js";
import type { AnyOptions, BackfillCall } from "./options.js";
import { clearTimeout, Pace, pause, setTimeout } from "./pace.js";
import type { Entry } from "./source.js";

/** How many items may be started beyond one that is stuck, at the least. It bounds memory and the saved state. */
const LEAST_LEAD = 1000;

const FIRST_RETRY_MS = 200;
const LONGEST_RETRY_MS = 30_000;

export const errorText = (error: unknown) => mask(messageOf(error)).slice(0, 500);

interface Surroundings {
  ledger: Ledger;
  log: Log;
  graceMs: number;
  /** Names an item for people. */
  describe(id: string): string;
  onSettled(items: number): void;
  /** Gives a promise while no call may start. */
  guard(): Promise<void> | undefined;
}

export class Pump {
  /** Why the work is stopping. */
  failure: { error: unknown } | undefined;
  private readonly stopping = new AbortController();
  private readonly aborting = new AbortController();
  private readonly call: BackfillCall = { signal: this.aborting.signal };
  private readonly pace: Pace;
  private readonly batchSize: number;
  private running = 0;
  private wake = () => {};
  private isDraining = false;
  private isAbandoned = false;
  private graceTimer: NodeJS.Timeout | undefined;
  private markAbandoned = () => {};

  /** `rate` is this task's own here. */
  constructor(
    private readonly options: AnyOptions,
    private readonly around: Surroundings,
  ) {
    setMaxListeners(0, this.stopping.signal, this.aborting.signal);
    this.pace = new Pace(options, this.stopping.signal, around.log);
    // One bad item must not fail the others of its batch a second time.
    this.batchSize = around.ledger.isRetrying ? 1 : (options.batch ?? 1);
  }

  /** Starts no more calls. Those under way are told to stop at once if it is `urgent`, and else after the grace period. */
  stop(error: unknown, { urgent }: { urgent: boolean }): void {
    const isFirst = !this.failure;
    this.failure ??= { error };
    this.stopping.abort();
    this.wake();
    if (urgent) this.abortCalls();
    else if (isFirst) this.graceTimer = setTimeout(() => this.abortCalls(), this.around.graceMs);
  }

  private abortCalls(): void {
    if (this.aborting.signal.aborted) return;
    this.aborting.abort(this.failure?.error);
    clearTimeout(this.graceTimer);
    if (this.isDraining) this.graceTimer = setTimeout(this.markAbandoned, this.around.graceMs);
  }

  /** Gives whether the source was read to its end. */
  async drain(batches: AsyncIterable<Entry[]>): Promise<boolean> {
    const abandoned = new Promise<false>((resolve) => {
      this.markAbandoned = () => {
        this.isAbandoned = true;
        resolve(false);
      };
    });
    const feedAndWait = async () => {
      const hasEnded = await this.feed(batches).catch((error) => void this.stop(error, { urgent: false }));
      while (this.running > 0) await this.change();
      return Boolean(hasEnded);
    };
    this.isDraining = true;
    const hasEnded = await Promise.race([feedAndWait(), abandoned]);
    this.isDraining = false;
    clearTimeout(this.graceTimer);
    return hasEnded;
  }

  private change(): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  private async feed(batches: AsyncIterable<Entry[]>): Promise<boolean> {
    const { ledger } = this.around;
    const { concurrency = 1, limit = Number.POSITIVE_INFINITY } = this.options;
    const mostLead = Math.max(LEAST_LEAD, 4 * concurrency * this.batchSize);
    let tickets: Ticket[] = [];
    let taken = 0;
    let hasEnded = true;

    reading: for await (const entries of batches) {
      for (const entry of entries) {
        if (this.failure) return false;
        const ticket = ledger.admit(entry);
        if (!ticket) continue;
        if (++taken > limit) {
          hasEnded = false;
          break reading;
        }
        if (tickets.push(ticket) < this.batchSize) continue;
        await this.start(tickets);
        tickets = [];
        while (!this.failure && (this.running >= concurrency || ledger.lead >= mostLead) && this.running > 0)
          await this.change();
      }
      await this.pace.breathe();
      if (this.failure) return false;
    }
    if (tickets.length > 0) await this.start(tickets);
    return hasEnded;
  }

  private async start(tickets: Ticket[]): Promise<void> {
    const waiting = this.pace.before(tickets.length) ?? this.pace.breathe();
    if (waiting) await waiting;
    for (let held = this.around.guard(); held && !this.failure; held = this.around.guard()) await held;
    if (this.failure) return;
    this.running++;
    void this.attempt(tickets).then(() => {
      this.running--;
      this.wake();
    });
  }

  private async attempt(tickets: Ticket[]): Promise<void> {
    const { batch, retries = 0 } = this.options;
    for (let tries = 0; ; tries++) {
      try {
        const unit = batch === undefined ? tickets[0]?.entry.item : tickets.map(({ entry }) => entry.item);
        await this.options.run(unit, this.call);
        return this.settle(tickets);
      } catch (error) {
        if (tries >= retries || this.failure) return this.fail(tickets, error);
        const delay = Math.min(FIRST_RETRY_MS * 2 ** tries, LONGEST_RETRY_MS);
        await pause(delay * (0.5 + Math.random() / 2), this.stopping.signal);
        if (this.failure) return;
      }
    }
  }

  private settle(tickets: Ticket[], error?: string): void {
    if (this.isAbandoned) return;
    for (const ticket of tickets) this.around.ledger.settle(ticket, error);
    this.around.onSettled(tickets.length);
  }

  private fail(tickets: Ticket[], error: unknown): void {
    // What fails while the work is stopping is simply not finished.
    if (this.failure) return;
    const { ledger, log, describe } = this.around;
    const first = describe(String(tickets[0]?.entry.id));
    const what = tickets.length === 1 ? first : `the batch of ${tickets.length} from ${first} on`;
    const mayPassOver = ledger.isRetrying || ledger.failures.size + tickets.length <= (this.options.maxFailures ?? 0);
    if (!mayPassOver) {
      log.error(`The backfill failed at ${what}.`);
      this.stop(error, { urgent: false });
      return;
    }
    log.warn(`Passed over ${what}: ${errorText(error)}`);
    this.settle(tickets, errorText(error));
  }
}
