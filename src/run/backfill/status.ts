// The unfinished backfills in a store.
import pLimit from "p-limit";
import { describeHolder, isAlive } from "../../durable/holder.js";
import { showCursor } from "../../durable/spelling.js";
import type { RecordStore, Stored } from "../../durable/store.js";
import { positionOf } from "./item-source.js";
import { isFinished, type Progress, type TaskRecord, type WorkRecord } from "./state.js";
import { readTasks } from "./work.js";

export interface TaskStatus {
  index: number;
  state: "not started" | "running" | "stopped" | "has failures" | "finished";
  done: number;
  failures: { item: string; error: string }[];
  /** What stopped it. */
  error: string | undefined;
  holder: string | undefined;
}

export interface BackfillStatus extends Pick<WorkRecord, "env" | "job" | "name" | "key" | "startedAt" | "command"> {
  /** Where its state is kept. */
  location: string;
  done: number;
  total: number | undefined;
  tasks: TaskStatus[];
}

export function describeItem(source: Progress["source"], id: string): string {
  return source === "page" ? `the item with the cursor ${showCursor(id)}` : `item ${positionOf(id)}`;
}

function stateOf(record: TaskRecord | undefined, isRunning: boolean): TaskStatus["state"] {
  if (!record) return "not started";
  if (isFinished(record)) return "finished";
  if (isRunning) return "running";
  const { hasReachedEnd, failures } = record.progress;
  return hasReachedEnd && failures.length > 0 ? "has failures" : "stopped";
}

function taskStatus({ record, ageMs }: Stored<TaskRecord>, index: number): TaskStatus {
  const { source = "items", done = 0, failures = [], error } = record?.progress ?? {};
  const holder = record?.isHeld && isAlive(record.holder, ageMs) ? describeHolder(record.holder) : undefined;
  const failed = failures.map((failure) => ({ item: describeItem(source, failure.id), error: failure.error }));
  return { index, state: stateOf(record, holder !== undefined), done, failures: failed, error, holder };
}

function totalOf(tasks: (Progress | undefined)[]): number | undefined {
  const shared = tasks.find((progress) => progress?.isTotalShared)?.total;
  const isKnown = tasks.every((progress) => progress?.total !== undefined);
  return shared ?? (isKnown ? tasks.reduce((sum, progress) => sum + Number(progress?.total), 0) : undefined);
}

async function statusOf(store: RecordStore, path: string): Promise<BackfillStatus[]> {
  const { record: work } = await store.read<WorkRecord>(path);
  if (!work) return [];
  const workId = path.slice(0, path.lastIndexOf("/"));
  const stored = await readTasks(store, workId, work.taskCount);
  const current = stored.map((task) => (task.record?.round === work.round ? task : { ...task, record: undefined }));
  if (current.every(({ record }) => isFinished(record))) return [];

  const tasks = current.map(taskStatus);
  const { env, job, name, key, startedAt, command } = work;
  const done = tasks.reduce((sum, task) => sum + task.done, 0);
  const total = totalOf(current.map(({ record }) => record?.progress));
  return [{ env, job, name, key, startedAt, done, total, tasks, command, location: store.backend.locate(workId) }];
}

/** `onDamage` gets the error of each backfill whose state cannot be read. */
export async function unfinishedBackfills(
  store: RecordStore,
  onDamage: (error: unknown) => void,
): Promise<BackfillStatus[]> {
  const paths = (await store.backend.list()).filter((path) => path.endsWith("/work.json"));
  const read = (path: string) =>
    statusOf(store, path).catch((error) => {
      onDamage(error);
      return [];
    });
  const found = await pLimit(8).map(paths, read);
  return found.flat().sort((a, b) => (a.startedAt < b.startedAt ? -1 : 1));
}
