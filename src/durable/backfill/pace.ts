// When the next call may start.
import timers from "node:timers";
import type { Log } from "../../core/job.js";
import type { BackfillSettings } from "./options.js";

/** Taken now, so that a test's fake timers do not hold up a backfill. */
export const { setTimeout, clearTimeout, setImmediate } = timers;

/** Ends early, without an error, if the signal is aborted. */
function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : milliseconds);
    signal.addEventListener("abort", end);
  });
}

const FIRST_RETRY_MS = 200;
const LONGEST_RETRY_MS = 30_000;

/** Calls `work` again, with back-off, while it throws. At the signal it gives up with the last error. */
export async function withTries<T>(retries: number, signal: AbortSignal, work: () => T | Promise<T>): Promise<T> {
  for (let tries = 0; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (tries >= retries || signal.aborted) throw error;
      const delay = Math.min(FIRST_RETRY_MS * 2 ** tries, LONGEST_RETRY_MS);
      await pause(delay * (0.5 + Math.random() / 2), signal);
      if (signal.aborted) throw error;
    }
  }
}

const now = performance.now.bind(performance);

/** Work that never waits would keep signals and saves from their turn. */
const LONGEST_TURN_MS = 20;

/** A timer is late by a little, which the rate makes up for. A stall is not made up for with a burst. */
const MOST_CREDIT_MS = 10;

const LONGEST_RECHECK_MS = 5000;

export class Pace {
  private turnBegan = now();
  private nextStart = now();
  private nextCheck = 0;

  constructor(
    private readonly settings: Pick<BackfillSettings, "rate" | "pauseWhile">,
    private readonly signal: AbortSignal,
    private readonly log: Log,
  ) {}

  /** Gives a promise only when the event loop is due a turn. */
  breathe(): Promise<void> | undefined {
    if (now() - this.turnBegan < LONGEST_TURN_MS) return undefined;
    return new Promise((resolve) => {
      setImmediate(() => {
        this.turnBegan = now();
        resolve();
      });
    });
  }

  /** Gives a promise only if there may be something to wait for. */
  before(items: number): Promise<void> | undefined {
    const { rate, pauseWhile } = this.settings;
    return rate === undefined && !pauseWhile ? undefined : this.wait(items);
  }

  private async wait(items: number): Promise<void> {
    const { rate } = this.settings;
    if (rate !== undefined && this.nextStart > now()) await pause(this.nextStart - now(), this.signal);
    if (now() >= this.nextCheck && (await this.isPaused())) await this.sitOut();
    if (rate !== undefined) this.nextStart = Math.max(this.nextStart, now() - MOST_CREDIT_MS) + (items * 1000) / rate;
  }

  /** A condition that asks a database is asked so seldom that it takes a twentieth of the time at most. */
  private async isPaused(): Promise<boolean> {
    const began = now();
    const isPaused = await this.settings.pauseWhile?.();
    const took = now() - began;
    this.nextCheck = took < 1 ? 0 : now() + Math.min(took * 20, LONGEST_RECHECK_MS);
    return Boolean(isPaused);
  }

  private async sitOut(): Promise<void> {
    this.log.info("The backfill is paused, as pauseWhile holds.");
    let delay = 50;
    do {
      await pause(delay, this.signal);
      delay = Math.min(delay * 2, LONGEST_RECHECK_MS);
    } while (!this.signal.aborted && (await this.isPaused()));
    if (!this.signal.aborted) this.log.info("The backfill goes on.");
  }
}
