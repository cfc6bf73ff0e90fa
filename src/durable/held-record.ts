// A task's record is its lease too. It is only ever replaced conditionally, so a holder that was displaced cannot save.
import { messageOf, UserError } from "../core/errors.js";
import { withinTime } from "./clock.js";
import { describeHolder, type Holder } from "./holder.js";
import { LEASE_MS, Lease, LeaseTaken } from "./lease.js";
import { type Claim, liveHolderOf, type TaskProgress, type TaskRecord, type Work, type WorkHeader } from "./work.js";

const SAVE_EVERY_MS = 2000;

/** While stopping, the process may be ended at any moment. Cloud Storage takes no more than one write a second. */
const SAVE_WHILE_STOPPING_MS = 1000;

/** A store that has cost us the lease is not waited for long. */
const LAST_SAVE_AFTER_LOSS_MS = 3000;

interface Keeping<Progress> {
  /** Asked before each save. */
  progress(): Progress | Promise<Progress>;
  /** So many failed saves in a row end the lease early. */
  mostFailedSaves?: number;
  onLost(error: unknown): void;
}

export class HeldRecord<Progress extends TaskProgress> {
  private queue: Promise<unknown> = Promise.resolve();
  private lease: Lease | undefined;
  private isLost = false;
  private currentProgress: Keeping<Progress>["progress"];

  private constructor(
    private readonly work: Work<WorkHeader, Progress>,
    private readonly me: Holder,
    private readonly round: string,
    private version: string | undefined,
    /** What it was taken with. */
    readonly first: Progress,
  ) {
    this.currentProgress = () => first;
  }

  /** `begin` gets the progress that was saved in this round, and gives that to go on from. */
  static async take<Progress extends TaskProgress>(
    work: Work<WorkHeader, Progress>,
    { me, restart }: Claim,
    round: string,
    begin: (saved: Progress | undefined) => Progress,
  ): Promise<HeldRecord<Progress>> {
    const stored = await work.readTask(me.task, restart);
    const holder = liveHolderOf(stored, me);
    if (holder) throw work.heldBy(holder);
    const old = stored.record;
    const first = begin(old?.round === round ? old.progress : undefined);
    const held = new HeldRecord(work, me, round, stored.version, first);
    await held.enqueueSave(true);
    const leftOver = old?.progress.files?.filter((name) => !first.files?.includes(name)) ?? [];
    await work.removeFiles(leftOver).catch(() => {});
    return held;
  }

  /** Saves every few seconds from now on, which also renews the lease. */
  keep({ progress, mostFailedSaves, onLost }: Keeping<Progress>): void {
    this.currentProgress = progress;
    this.lease = new Lease({
      clock: this.work.store.clock,
      renewEveryMs: SAVE_EVERY_MS,
      mostFailures: mostFailedSaves,
      renew: () => this.enqueueSave(true),
      onLost: (error) => {
        this.isLost = true;
        onLost(this.notSaved(error));
      },
    });
  }

  /** Gives a promise while the lease may have run out. */
  guard(): Promise<void> | undefined {
    return this.lease?.guard();
  }

  /** Saves now, and more often from now on. */
  hurry(): void {
    this.lease?.hurry(SAVE_WHILE_STOPPING_MS);
  }

  save(): Promise<void> {
    return this.saveOrFail(true);
  }

  /** Saves for the last time, and gives the lease up. */
  release(): Promise<void> {
    this.lease?.end();
    return this.saveOrFail(false);
  }

  recordOf(progress: Progress, isHeld: boolean): TaskRecord<Progress> {
    return { round: this.round, holder: this.me, isHeld, progress };
  }

  private async saveOrFail(isHeld: boolean): Promise<void> {
    const tryAgain = (error: unknown) =>
      error instanceof LeaseTaken ? Promise.reject(error) : this.enqueueSave(isHeld);
    const mostMs = this.isLost ? LAST_SAVE_AFTER_LOSS_MS : LEASE_MS / 2;
    try {
      await withinTime(this.work.store.clock, mostMs, this.enqueueSave(isHeld).catch(tryAgain));
    } catch (error) {
      throw this.notSaved(error);
    }
  }

  private enqueueSave(isHeld: boolean): Promise<void> {
    const saving = this.queue.then(async () => this.write(this.recordOf(await this.currentProgress(), isHeld)));
    this.queue = saving.catch(() => {});
    return saving;
  }

  private async write(record: TaskRecord<Progress>, isRepeat = false): Promise<void> {
    const { work, me } = this;
    const path = work.taskPath(me.task);
    const version = await work.store.replace(path, record, this.version);
    if (version !== undefined) {
      this.version = version;
      return;
    }
    // A write of ours whose reply was lost changes the version too.
    const current = await work.readTask(me.task, true);
    const holder = current.record?.holder;
    if (holder?.token !== me.token) {
      const why = holder ? `it is now held by ${describeHolder(holder)}` : "its saved state is gone";
      throw new LeaseTaken(`This ${work.kind.noun} has stopped, as ${why}.`);
    }
    this.version = current.version;
    if (isRepeat) throw new UserError(`${work.store.backend.locate(path)} could not be replaced.`);
    await this.write(record, true);
  }

  private notSaved(cause: unknown): UserError {
    if (cause instanceof LeaseTaken) return cause;
    return new UserError(`The ${this.work.kind.noun}'s progress cannot be saved: ${messageOf(cause)}`, {
      cause,
      hint: "The next run goes on from the last save.",
    });
  }
}
