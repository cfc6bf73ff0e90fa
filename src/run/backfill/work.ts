// A run's first task decides for all whether the work is continued or started afresh. The others join it, however late.
import { randomUUID } from "node:crypto";
import pLimit from "p-limit";
import { UserError } from "../../core/errors.js";
import { describeHolder, isAlive } from "../../durable/holder.js";
import { LEASE_MS } from "../../durable/lease.js";
import type { RecordStore, Stored } from "../../durable/store.js";
import { type Holder, isFinished, type TaskRecord, taskPath, type WorkRecord, workPath } from "./state.js";

const RUNS_REMEMBERED = 20;
const OPENING_MS = 15_000;
const MOST_TRIES = 10;

export type WorkDescription = Pick<WorkRecord, "env" | "job" | "name" | "key" | "command" | "taskCount">;

export interface Claimant {
  store: RecordStore;
  workId: string;
  me: Holder;
  restart: boolean;
}

export function heldBy(holder: Holder): UserError {
  return new UserError(`This backfill is held by ${describeHolder(holder)}.`, {
    hint: `Wait for that run, or stop it. If it has died, its lease ends ${LEASE_MS / 1000} s after its last save.`,
  });
}

export function readTasks(store: RecordStore, workId: string, count: number, forgives = false) {
  const read = (task: number) => store.read<TaskRecord>(taskPath(workId, task), { forgives });
  return pLimit(16).map(Array(count).keys(), read);
}

function refuseIfHeld({ record, ageMs }: Stored<WorkRecord>, tasks: Stored<TaskRecord>[], me: Holder): void {
  for (const task of tasks) {
    const holder = task.record?.isHeld ? task.record.holder : undefined;
    if (holder && holder.run !== me.run && isAlive(holder, task.ageMs)) throw heldBy(holder);
  }
  // The opener takes its own lease a moment after it has written this record.
  const opener = record?.opener;
  const own = opener && tasks[opener.task];
  const isDamaged = own?.version !== undefined && !own.record;
  const isOnItsWay = opener && ageMs < OPENING_MS && !isDamaged && own?.record?.holder.run !== opener.run;
  if (isOnItsWay && isAlive(opener, ageMs)) throw heldBy(opener);
}

async function nextRecord(claimant: Claimant, stored: Stored<WorkRecord>, description: WorkDescription) {
  const { store, workId, me, restart } = claimant;
  const old = stored.record;
  if (old?.earlierRuns.includes(me.run)) {
    throw new UserError(`This backfill has been taken over by ${describeHolder(old.opener)}.`);
  }
  const tasks = await readTasks(store, workId, old?.taskCount ?? 0, restart);
  refuseIfHeld(stored, tasks, me);

  const earlierRuns = old ? [old.opener.run, ...old.earlierRuns].slice(0, RUNS_REMEMBERED) : [];
  const isUnfinished = tasks.some(({ record }) => record?.round !== old?.round || !isFinished(record));
  if (!old || restart || !isUnfinished) {
    return { ...description, round: randomUUID(), startedAt: me.since, opener: me, earlierRuns };
  }
  if (old.taskCount !== description.taskCount) {
    const began = `This backfill was begun with ${old.taskCount} ${old.taskCount === 1 ? "task" : "tasks"}`;
    throw new UserError(`${began}, and cannot go on with ${description.taskCount}.`, {
      hint: `Continue it with --tasks ${old.taskCount}, or start from the beginning with --restart.`,
    });
  }
  return { ...old, command: description.command, opener: me, earlierRuns };
}

/** Gives the work's record, once it names this run. */
export async function joinWork(
  claimant: Claimant,
  description: WorkDescription,
): Promise<Stored<WorkRecord> & { record: WorkRecord }> {
  const { store, workId, me, restart } = claimant;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const stored = await store.read<WorkRecord>(workPath(workId), { forgives: restart });
    if (stored.record?.opener.run === me.run) return { ...stored, record: stored.record };
    const record = await nextRecord(claimant, stored, description);
    const version = await store.replace(workPath(workId), record, stored.version);
    if (version !== undefined) return { record, version, ageMs: 0 };
  }
  throw new UserError("Other runs keep changing this backfill's state.", { hint: "Try again in a moment." });
}
