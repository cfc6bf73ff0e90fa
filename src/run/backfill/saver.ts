// Saves progress every few seconds, which also renews the lease.
import { messageOf, UserError } from "../../core/errors.js";
import { type Lease, LeaseLost } from "./lease.js";
import { clearTimeout, setTimeout } from "./pace.js";
import type { Progress } from "./state.js";

const SAVE_EVERY_MS = 2000;

/** While stopping, the process may be ended at any moment. Cloud Storage takes no more than one write a second. */
const SAVE_WHILE_STOPPING_MS = 1000;

const MOST_FAILED_SAVES = 3;

export class Saver {
  private timer: NodeJS.Timeout | undefined;
  private saving: Promise<void> | undefined;
  private failedSaves = 0;
  private interval = SAVE_EVERY_MS;
  private isClosed = false;

  constructor(
    private readonly lease: Lease,
    private readonly snapshot: () => Progress,
    private readonly onFatal: (error: unknown) => void,
  ) {
    this.schedule();
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (!this.isClosed) this.timer = setTimeout(() => this.save(), this.interval).unref();
  }

  private save(): Promise<void> {
    this.saving ??= this.trySave().finally(() => {
      this.saving = undefined;
      this.schedule();
    });
    return this.saving;
  }

  private async trySave(): Promise<void> {
    try {
      await this.lease.save(this.snapshot());
      this.failedSaves = 0;
    } catch (error) {
      if (error instanceof LeaseLost) this.onFatal(error);
      else if (++this.failedSaves >= MOST_FAILED_SAVES) this.onFatal(notSaved(error));
    }
  }

  /** Gives a promise while the lease may have run out, as after a laptop's sleep. */
  guard = (): Promise<void> | undefined => (this.lease.isDoubtful ? this.save() : undefined);

  /** Saves now, and more often from now on. */
  hurry(): void {
    this.interval = SAVE_WHILE_STOPPING_MS;
    if (!this.isClosed) void this.save();
  }

  /** Saves for the last time, and gives the lease up. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    const release = () => this.lease.save(this.snapshot(), { isHeld: false });
    await release()
      .catch((error) => (error instanceof LeaseLost ? Promise.reject(error) : release()))
      .catch((error) => Promise.reject(error instanceof LeaseLost ? error : notSaved(error)));
  }
}

function notSaved(cause: unknown): UserError {
  return new UserError(`The backfill's progress cannot be saved: ${messageOf(cause)}`, {
    cause,
    hint: "The next run goes on from the last save.",
  });
}
