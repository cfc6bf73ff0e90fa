// What is saved of a run as a whole, in format version 2. It is open until one run of its command has succeeded.
import type { Account } from "../accounts/account.js";
import type { RecordStore } from "../store.js";
import { recordsOfRound, type TaskProgress, type TaskRecord, Work, type WorkHeader } from "../work.js";
import { backfillAt, isFinished, type WorkLink } from "./backfill.js";

/** An argument that was not typed. */
export interface Default {
  path: string[];
  /** A checksum of the value. */
  digest: number;
  /** In the payload's encoding. Missing if a later run must not take it over. */
  value?: unknown;
}

export interface JournalHeader extends WorkHeader {
  /** The first task's. They go into the default key of every task's backfills. */
  defaults: Default[];
  /** It began with --restart, which also holds for backfills that only a later run reaches. */
  isRestart: boolean;
}

export interface BackfillLink extends WorkLink {
  /** Whether `whenDone` needs its state after the run. */
  isRetained: boolean;
}

/** One task's part of a journal. */
export interface JournalPart extends TaskProgress {
  /** Shared by the tasks of one run. Missing where tasks are started one by one, as in a test. */
  execution: string | undefined;
  /** Missing while it runs, and after a kill. `exited`: with code 0, but without returning from the handler. */
  end?: "succeeded" | "exited" | "unfinished" | undefined;
  /** Whether a `process.exit(0)` would have been recorded here. */
  recordsExit: boolean;
  hasSteps: boolean;
  steps: { scope: string; name: string; result?: unknown }[];
  /** Of the job and of those that it invoked, by scope. */
  defaults: Record<string, Default[]>;
  /** These two by the backfill's id. */
  backfills: Record<string, BackfillLink>;
  accounts: Record<string, Account>;
  /** The journals of other commands, whose backfills this one has continued. */
  superseded: WorkLink[];
}

/** A person's request to stop some runs of a job. */
export interface StopRequest {
  runs: string[];
  by: string | undefined;
}

export type JournalWork = Work<JournalHeader, JournalPart>;

export const JOURNAL = { noun: "run", headerFile: "journal.json", taskPrefix: "part-" };

export const journalAt = (store: RecordStore, id: string): JournalWork => new Work(store, id, JOURNAL);

export const hasSucceeded = (part: JournalPart | undefined) => part?.end === "succeeded" || part?.end === "exited";

/** A bucket cannot be written during `process.exit(0)`. If that may be how a task ended, its work is not kept. */
async function mayHaveSucceeded(store: RecordStore, { progress, holder }: TaskRecord<JournalPart>): Promise<boolean> {
  if (progress.end !== undefined) return hasSucceeded(progress);
  if (progress.recordsExit || progress.hasSteps) return false;
  for (const id of Object.keys(progress.backfills).reverse()) {
    const { record } = await backfillAt(store, id).readTask(holder.task, true);
    if (record && !isFinished(record.progress)) return false;
  }
  return true;
}

/** Whether the next run continues it. A task without a part may have had nothing to do, so it keeps nothing open. */
export async function isOpen(
  store: RecordStore,
  header: JournalHeader,
  parts: (TaskRecord<JournalPart> | undefined)[],
) {
  if (header.isVoid) return false;
  const written = parts.filter((part) => part !== undefined);
  const executions = new Set(written.map(({ progress }) => progress.execution));
  if (executions.size > 1) return true;
  for (const part of written) if (!(await mayHaveSucceeded(store, part))) return true;
  return false;
}

/** Whether another command's run has failed, and is waiting to be continued. */
export async function awaitsContinuing(store: RecordStore, { id, round }: WorkLink): Promise<boolean> {
  const journal = journalAt(store, id);
  const stored = await journal.readHeader(true);
  const header = stored.record;
  if (header?.round !== round) return false;
  const parts = await journal.readTasks(header, true);
  return !journal.rivalOf(stored, parts) && isOpen(store, header, recordsOfRound(header, parts));
}
