// Who holds a lease, and whether they are still there.

import { randomUUID } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import type { TaskContext } from "../core/job.js";
import { LEASE_MS } from "./lease.js";
import { hasProcessEnded, startOfProcess } from "./process-status.js";

/** A process that has, or had, a task's lease. */
export interface Holder {
  /** Differs for each time that a lease is taken. */
  token: string;
  /** The same for all tasks and attempts of a run. */
  run: string;
  task: number;
  attempt: number;
  place: string;
  user?: string | undefined;
  host: string;
  pid: number;
  /** Set where a process id can be checked: which machine it is on, and which start of a process it means. */
  machine?: string | undefined;
  started?: string | undefined;
  since: string;
}

/** One task of one run. */
export interface Worker {
  /** The same for all tasks and attempts of a run. */
  id: string;
  task: TaskContext;
  place: string;
  user: string | undefined;
}

function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Containers may all have the same name and ids, and yet not see each other's processes. */
function thisMachine(): string | undefined {
  if (process.pid === 1 || hostname() === "localhost") return undefined;
  const id = orNothing(() => readFileSync("/etc/machine-id", "utf8").trim());
  return [hostname(), id, orNothing(() => readlinkSync("/proc/self/ns/pid"))].join(" ");
}

function hasEnded({ machine, pid, started }: Holder): boolean {
  return machine !== undefined && machine === thisMachine() && hasProcessEnded(pid, started);
}

export function newHolder({ id, task, place, user }: Worker): Holder {
  const { pid } = process;
  const where = { place, user, host: hostname(), pid, machine: thisMachine(), started: startOfProcess() };
  return {
    token: randomUUID(),
    run: id,
    task: task.taskIndex,
    attempt: task.attempt,
    ...where,
    since: new Date().toISOString(),
  };
}

/** `ageMs` is the time since the holder last wrote, and `asking` is who would take its place. */
export function isAlive(holder: Holder, ageMs: number, asking?: Holder): boolean {
  const isEarlierAttempt = holder.run === asking?.run && holder.task === asking.task && holder.attempt < asking.attempt;
  return ageMs < LEASE_MS && !isEarlierAttempt && !hasEnded(holder);
}

export function describeHolder({ user, place, host, pid, run, since }: Holder): string {
  const where = place === "local" ? `on ${host} (process ${pid})` : `in the ${place} execution ${run}`;
  return `${user ?? "a run"} ${where} since ${since}`;
}
