// The unfinished backfills and runs in a store.
import pLimit from "p-limit";
import { commandWithoutSecrets, withoutSecrets } from "../../terminal/secret-fields.js";
import { describeHolder } from "../holder.js";
import type { RecordStore, Stored } from "../store.js";
import { liveHolderOf, recordsOfRound, type TaskRecord, type WorkKind } from "../work.js";
import {
  BACKFILL,
  type BackfillHeader,
  backfillAt,
  describeItem,
  hasWorkLeft,
  isFinished,
  type Progress,
} from "./backfill.js";
import { hasSucceeded, isOpen, JOURNAL, type JournalHeader, type JournalPart, journalAt } from "./journal.js";

export interface TaskStatus {
  index: number;
  state: "not started" | "running" | "stopped" | "has failures" | "finished";
  done: number;
  failures: { item: string; error: string }[];
  skipped?: number | undefined;
  /** What stopped it. */
  error: string | undefined;
  holder: string | undefined;
}

export interface WorkStatus extends Pick<BackfillHeader, "env" | "job" | "name" | "key" | "startedAt" | "command"> {
  /** The job that invoked this one. */
  invokedBy?: string | undefined;
  /** Where its state is kept. */
  location: string;
  done: number;
  total: number | undefined;
  tasks: TaskStatus[];
  /** Set for a run as a whole: the steps that it has finished. */
  steps?: string[];
}

export interface Found<Header> {
  header: Header;
  status: WorkStatus;
}

/** The ids of the work of one kind, given the paths of a store's files. */
export function idsAmong(paths: string[], { headerFile }: WorkKind): string[] {
  const ending = `/${headerFile}`;
  return paths.flatMap((path) => (path.endsWith(ending) ? path.slice(0, -ending.length) : []));
}

function stateOf(progress: Progress | undefined, isRunning: boolean): TaskStatus["state"] {
  if (!progress) return "not started";
  if (isRunning) return "running";
  if (isFinished(progress)) return "finished";
  return progress.hasReachedEnd && progress.failures.length > 0 ? "has failures" : "stopped";
}

function holderOf(stored: Stored<TaskRecord<unknown>> | undefined): string | undefined {
  const holder = stored && liveHolderOf(stored);
  return holder && describeHolder(holder);
}

function taskStatus(progress: Progress | undefined, holder: string | undefined, index: number): TaskStatus {
  const { source = "items", done = 0, failures = [], skipped, error } = progress ?? {};
  const failed = failures.map((failure) => ({ item: describeItem(source, failure), error: failure.error }));
  return { index, state: stateOf(progress, holder !== undefined), done, failures: failed, skipped, error, holder };
}

function totalOf(tasks: (Progress | undefined)[]): number | undefined {
  const totals = tasks.flatMap((progress) => progress?.total ?? []);
  if (tasks.some((progress) => progress?.isTotalShared)) return Math.max(...totals);
  return totals.length === tasks.length ? totals.reduce((sum, total) => sum + total, 0) : undefined;
}

async function backfillStatus(store: RecordStore, id: string): Promise<Found<BackfillHeader> | undefined> {
  const work = backfillAt(store, id);
  const { record: header } = await work.readHeader();
  if (!header || header.isVoid) return undefined;
  const stored = await work.readTasks(header);
  const records = recordsOfRound(header, stored);
  if (!hasWorkLeft(header, records)) return undefined;

  const progresses = records.map((record) => record?.progress);
  const tasks = progresses.map((progress, index) => taskStatus(progress, progress && holderOf(stored[index]), index));
  const { env, job, name, startedAt, runOf } = header;
  // Version 1 saved typed passwords.
  const shown = { key: withoutSecrets(header.key), command: commandWithoutSecrets(header.command) };
  const size = { done: tasks.reduce((sum, task) => sum + task.done, 0), total: totalOf(progresses) };
  const invokedBy = runOf === job ? undefined : runOf;
  const location = store.backend.locate(id);
  return { header, status: { env, job, name, invokedBy, ...shown, startedAt, ...size, tasks, location } };
}

function partStatus(part: JournalPart | undefined, holder: string | undefined, index: number): TaskStatus {
  const ended = hasSucceeded(part) ? "finished" : "stopped";
  const state = holder ? "running" : part ? ended : "not started";
  return { index, state, done: part?.steps.length ?? 0, failures: [], error: undefined, holder };
}

async function journalStatus(store: RecordStore, id: string): Promise<Found<JournalHeader> | undefined> {
  const work = journalAt(store, id);
  const { record: header } = await work.readHeader();
  if (!header) return undefined;
  const stored = await work.readTasks(header);
  const parts = recordsOfRound(header, stored);
  if (!(await isOpen(store, header, parts))) return undefined;

  const tasks = parts.map((part, index) => partStatus(part?.progress, part && holderOf(stored[index]), index));
  const steps = [...new Set(parts.flatMap((part) => part?.progress.steps.map(({ name }) => name) ?? []))];
  const { env, job, startedAt, command } = header;
  const location = store.backend.locate(id);
  return {
    header,
    status: { env, job, key: null, startedAt, done: steps.length, total: undefined, tasks, steps, command, location },
  };
}

async function readAll<Header>(
  ids: string[],
  read: (id: string) => Promise<Found<Header> | undefined>,
  onDamage: (error: unknown, id: string) => void,
): Promise<Found<Header>[]> {
  const found = await pLimit(8).map(ids, (id) => read(id).catch((error) => void onDamage(error, id)));
  return found.filter((each) => each !== undefined).sort((a, b) => (a.status.startedAt < b.status.startedAt ? -1 : 1));
}

type OnDamage = (error: unknown, id: string) => void;

/** `paths` are those of the store's files to look at. `onDamage` gets the error of each whose state cannot be read. */
export const unfinishedBackfills = (store: RecordStore, paths: string[], onDamage: OnDamage) =>
  readAll(idsAmong(paths, BACKFILL), (id) => backfillStatus(store, id), onDamage);

export const unfinishedRuns = (store: RecordStore, paths: string[], onDamage: OnDamage) =>
  readAll(idsAmong(paths, JOURNAL), (id) => journalStatus(store, id), onDamage);
