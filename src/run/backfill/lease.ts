// A task's record is its lease too. It is only ever replaced conditionally, so a holder that was displaced cannot save.
import { UserError } from "../../core/errors.js";
import { describeHolder, isAlive } from "../../durable/holder.js";
import { LEASE_MS } from "../../durable/lease.js";
import { type Progress, type TaskRecord, taskPath, type WorkRecord, workPath } from "./state.js";
import { type Claimant, heldBy } from "./work.js";

export class LeaseLost extends UserError {}

export class Lease {
  /** By the wall clock, which also counts the time that a laptop sleeps. */
  private renewedAt = Date.now();
  private queue: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly claimant: Claimant,
    private readonly round: string,
    private version: string | undefined,
  ) {}

  /** Gives the lease, with the progress that was saved in this round. */
  static async take(claimant: Claimant, { round }: WorkRecord, blank: Progress) {
    const { store, workId, me, restart } = claimant;
    const { record, version, ageMs } = await store.read<TaskRecord>(taskPath(workId, me.task), { forgives: restart });
    if (record?.isHeld && isAlive(record.holder, ageMs, me)) throw heldBy(record.holder);
    const saved = record?.round === round ? record.progress : undefined;
    const lease = new Lease(claimant, round, version);
    await lease.save(saved ?? blank);
    return { lease, saved };
  }

  private get path(): string {
    return taskPath(this.claimant.workId, this.claimant.me.task);
  }

  /** Whether someone else may soon take over, so that no item should be started before the next save. */
  get isDoubtful(): boolean {
    return Date.now() - this.renewedAt > LEASE_MS / 2;
  }

  save(progress: Progress, { isHeld = true } = {}): Promise<void> {
    const saving = this.queue.then(() => this.write({ round: this.round, holder: this.claimant.me, isHeld, progress }));
    this.queue = saving.catch(() => {});
    return saving;
  }

  private async write(record: TaskRecord, isRepeat = false): Promise<void> {
    const { store, me } = this.claimant;
    const began = Date.now();
    const version = await store.replace(this.path, record, this.version);
    if (version !== undefined) {
      this.version = version;
      this.renewedAt = began;
      return;
    }
    // A write of ours whose reply was lost changes the version too.
    const current = await store.read<TaskRecord>(this.path, { forgives: true });
    const holder = current.record?.holder;
    if (holder?.token !== me.token) {
      const why = holder ? `it is now held by ${describeHolder(holder)}` : "its saved state is gone";
      throw new LeaseLost(`This backfill has stopped, as ${why}.`);
    }
    this.version = current.version;
    if (isRepeat) throw new UserError(`${store.backend.locate(this.path)} could not be replaced.`);
    await this.write(record, true);
  }

  /** Deletes the state of finished work. What stays behind does no harm. */
  async discard(workVersion: string | undefined): Promise<void> {
    const { store, workId } = this.claimant;
    // The work's record first: alone, it would look like work that has yet to start.
    if (await store.remove(workPath(workId), workVersion)) await store.remove(this.path, this.version);
  }
}
