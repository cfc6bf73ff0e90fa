// The one lease, of backfills, steps and schedules. It renews itself, and tells its holder when to stop working.
import { UserError } from "../core/errors.js";
import type { Clock } from "./clock.js";

/** Others may take over this long after the last renewal. Cloud Run may pause a task for some seconds to move it. */
export const LEASE_MS = 60_000;

/** The holder stops this long after its last renewal, which leaves it the rest of the lease to do so. */
const DEADLINE_MS = LEASE_MS / 2;

/** What a renewal gets before it is given up, if the process was asleep or busy until the deadline. Given once. */
const LAST_CHANCE_MS = 10_000;

/** A timer that is later than this shows that the process was not running. */
const MOST_LATENESS_MS = 1000;

/** What `renew` throws when someone else has the lease. */
export class LeaseTaken extends UserError {}

export interface LeaseTerms {
  clock: Clock;
  /** When the write that took the lease began, if its answer may have come late. */
  takenAt?: number | undefined;
  renewEveryMs: number;
  /** A conditional write to the store. */
  renew(): Promise<void>;
  /** So many failed renewals in a row end the lease before its deadline. */
  mostFailures?: number | undefined;
  /** Called once, with a `LeaseTaken` or with why the lease could not be renewed. */
  onLost(error: unknown): void;
}

/** Made when the lease has just been taken. */
export class Lease {
  private renewedAt: number;
  private deadlineAt = 0;
  private renewEveryMs: number;
  private renewing: Promise<void> | undefined;
  /** When the first renewal since the last good one began. */
  private tryingSince: number | undefined;
  private failures: unknown[] = [];
  private hasHadLastChance = false;
  private hasEnded = false;
  private cancelRenewal = () => {};
  private cancelDeadline = () => {};
  private stopWaiting = () => {};

  constructor(private readonly terms: LeaseTerms) {
    this.renewedAt = terms.takenAt ?? terms.clock.now();
    this.renewEveryMs = terms.renewEveryMs;
    this.planRenewal();
    this.planDeadline(this.renewedAt + DEADLINE_MS);
  }

  /** Gives a promise while the lease may have run out, as after a laptop's sleep. Start no work until it gives none. */
  guard(): Promise<void> | undefined {
    const now = this.terms.clock.now();
    if (this.hasEnded || now - this.renewedAt <= DEADLINE_MS) return undefined;
    // Timers stand still during sleep, and a caller that loops on a store which fails at once lets none run.
    if (now >= this.deadlineAt) this.onDeadline();
    return this.renew();
  }

  /** Renews now, and at this interval from now on. */
  hurry(renewEveryMs: number): void {
    this.renewEveryMs = renewEveryMs;
    void this.renew();
  }

  end(): void {
    this.hasEnded = true;
    this.cancelRenewal();
    this.cancelDeadline();
    this.stopWaiting();
  }

  private planRenewal(): void {
    this.cancelRenewal();
    this.cancelRenewal = this.terms.clock.after(this.renewEveryMs, () => void this.renew());
  }

  /** A timer of its own, since a store that has stopped answering neither grants a renewal nor fails it. */
  private planDeadline(deadlineAt: number): void {
    const { clock } = this.terms;
    this.deadlineAt = deadlineAt;
    this.cancelDeadline();
    this.cancelDeadline = clock.after(Math.max(0, deadlineAt - clock.now()), () => this.onDeadline());
  }

  private onDeadline(): void {
    const now = this.terms.clock.now();
    const wasRunning = now - this.deadlineAt <= MOST_LATENESS_MS;
    const hasTried = now - (this.tryingSince ?? now) >= LAST_CHANCE_MS;
    // In a busy process every timer is late, so lateness must not put the deadline off twice.
    if (this.hasHadLastChance || (wasRunning && hasTried)) {
      this.lose(this.failures.at(-1) ?? new Error(`The store has not answered for ${DEADLINE_MS / 1000} s.`));
      return;
    }
    this.hasHadLastChance = true;
    this.planDeadline(now + LAST_CHANCE_MS);
    void this.renew();
  }

  /** Settles when the renewal under way does, or when the lease ends. */
  private renew(): Promise<void> {
    if (this.hasEnded) return Promise.resolve();
    this.renewing ??= new Promise((resolve) => {
      this.stopWaiting = resolve;
      void this.tryRenewal().then(() => {
        this.renewing = undefined;
        if (!this.hasEnded) this.planRenewal();
        resolve();
      });
    });
    return this.renewing;
  }

  private async tryRenewal(): Promise<void> {
    const { clock, mostFailures = Number.POSITIVE_INFINITY } = this.terms;
    const began = clock.now();
    this.tryingSince ??= began;
    try {
      await this.terms.renew();
    } catch (error) {
      this.failures.push(error);
      if (error instanceof LeaseTaken || this.failures.length >= mostFailures) this.lose(error);
      return;
    }
    // The store may have written it at once, however late its answer came.
    this.renewedAt = began;
    this.tryingSince = undefined;
    this.failures = [];
    this.hasHadLastChance = false;
    if (!this.hasEnded) this.planDeadline(began + DEADLINE_MS);
  }

  private lose(error: unknown): void {
    if (this.hasEnded) return;
    this.end();
    this.terms.onLost(error);
  }
}
