// A journal that this task has joined, and whose lease it holds.
import { renameSync, writeFileSync } from "node:fs";
import { isAbsolute } from "node:path";
import { retryWhileBusySync } from "../../../plugins/storage-local/busy.js";
import { UserError } from "../../core/errors.js";
import { commandToStore } from "../../terminal/secret-fields.js";
import { encodeRecord } from "../envelope.js";
import { HeldRecord } from "../held-record.js";
import { newHolder } from "../holder.js";
import type { WorkLink } from "../state/backfill.js";
import {
  type Default,
  isOpen,
  type JournalHeader,
  type JournalPart,
  type JournalWork,
  type StopRequest,
} from "../state/journal.js";
import { stopPathFor } from "../state/paths.js";
import { newRound, type TaskRecord } from "../work.js";
import { auditEarlierRun, auditParts, forgetRun, partsIfAllSucceeded, removeIdle } from "./closing.js";
import { isOtherWork } from "./defaults.js";
import type { RunFacts } from "./facts.js";

/** Whether this run goes on with what an earlier one of its command left. */
export async function isContinued(
  { store }: JournalWork,
  { header, parts }: { header: JournalHeader; parts: (TaskRecord<JournalPart> | undefined)[] },
  { restart, execution, task }: RunFacts,
  defaults: Default[],
): Promise<boolean> {
  if (restart || header.isVoid || isOtherWork(defaults, header.defaults)) return false;
  // Where tasks are started one by one, a task that has no part yet belongs to the same run.
  const isNextTask = execution === undefined && header.taskCount > 1 && !parts[task.taskIndex];
  return isNextTask || isOpen(store, header, parts);
}

export class OpenJournal {
  readonly part: JournalPart;
  /** Why no further step or item may start: a person asked for a stop, or the steps' lease is lost. */
  readonly stopping = new AbortController();

  private constructor(
    private readonly facts: RunFacts,
    readonly work: JournalWork,
    readonly header: JournalHeader,
    readonly held: HeldRecord<JournalPart>,
  ) {
    this.part = held.first;
  }

  static async join(work: JournalWork, facts: RunFacts, defaults: Default[]): Promise<OpenJournal> {
    const { env, job, task, restart, execution } = facts;
    const claim = { me: newHolder(facts), restart };
    const command = commandToStore(facts.command());
    const header = await work.join(claim, async (old, parts) => {
      if (old && (await isContinued(work, { header: old, parts }, facts, defaults))) return { ...old, command };
      await auditEarlierRun(work, parts);
      return { env, job, command, taskCount: task.taskCount, defaults, isRestart: restart, ...newRound(claim.me) };
    });
    const blank = { hasSteps: false, steps: [], defaults: {}, backfills: {}, accounts: {}, superseded: [] };
    const ofThisRun = { execution, end: undefined, recordsExit: !isRemote(work) };
    const held = await HeldRecord.take(work, claim, header.round, (saved) => {
      const part: JournalPart = { ...blank, ...saved, ...ofThisRun };
      part.defaults[""] ??= defaults;
      return part;
    });
    const journal = new OpenJournal(facts, work, header, held);
    journal.keep();
    // Nobody knows the id of a run that is only this process.
    if (execution !== undefined) await journal.lookForStop();
    return journal;
  }

  get link(): WorkLink {
    return { id: this.work.id, round: this.header.round };
  }

  private keep(): void {
    this.held.keep({
      progress: () => {
        if (this.part.end === undefined) void this.lookForStop();
        return this.part;
      },
      onLost: (error) => {
        // A backfill has a lease of its own.
        if (!this.part.hasSteps) return;
        this.stopping.abort(error);
        this.facts.abort(error);
      },
    });
  }

  private async lookForStop(): Promise<void> {
    const reading = this.work.store.read<StopRequest>(stopPathFor(this.facts.job));
    const request = (await reading.catch(() => undefined))?.record;
    if (!request?.runs.includes(this.facts.id)) return;
    this.stopping.abort(new UserError(`Stopped at the request of ${request.by ?? "job backfill stop"}.`));
  }

  /** For `process.exit(0)`, when nothing can be awaited any more. */
  recordExit(): void {
    const { work, held, facts } = this;
    const file = work.store.backend.locate(work.taskPath(facts.task.taskIndex));
    if (!isAbsolute(file)) return;
    const record = held.recordOf({ ...this.part, end: "exited" }, false);
    writeFileSync(`${file}.exit`, encodeRecord(record, 2, Date.now()));
    retryWhileBusySync(() => renameSync(`${file}.exit`, file));
  }

  async leaveUnfinished(): Promise<void> {
    const { part, header, work } = this;
    part.end = "unfinished";
    await this.held.release();
    const hasWork = part.steps.length > 0 || Object.keys(part.backfills).length > 0;
    // A step that failed may have done a part of its work with these.
    const hasDefaults = Object.values(part.defaults).some((defaults) =>
      defaults.some(({ value }) => value !== undefined),
    );
    if (header.taskCount === 1 && !hasWork && !hasDefaults)
      await removeIdle(work, ({ opener }) => opener.run === this.facts.id);
  }

  /** Throws if this is the run's last task, and the accounts of all do not agree. */
  async succeed(): Promise<void> {
    const { part, header, work } = this;
    part.end = "succeeded";
    await this.held.release();
    const parts = await partsIfAllSucceeded(work, header, part);
    if (!parts) return;
    await auditParts(work, header, parts, this.facts.log);
    await forgetRun(work, header, parts, this.facts.log).catch(() => {});
  }
}

function isRemote({ store }: JournalWork): boolean {
  const location = store.backend.locate("");
  return !isAbsolute(location) && !location.startsWith("memory://");
}
