// Work that several tasks share: a header, and a record for each task. A run's first task decides for all whether the
// work is continued or started afresh. The others join it, however late.
import { randomUUID } from "node:crypto";
import pLimit from "p-limit";
import { UserError } from "../core/errors.js";
import { describeHolder, type Holder, isAlive } from "./holder.js";
import { LEASE_MS } from "./lease.js";
import type { RecordStore, Stored } from "./store.js";

const RUNS_REMEMBERED = 20;
const OPENING_MS = 15_000;
const MOST_TRIES = 10;

export interface WorkHeader {
  env: string;
  job: string;
  /** The command that continues it. */
  command: string;
  /** Differs for each start from the beginning. A task's record of another round is void. */
  round: string;
  taskCount: number;
  startedAt: string;
  /** The first task of the latest run. */
  opener: Holder;
  /** That run has nothing to do here, so it takes no lease. */
  isPassedBy?: boolean | undefined;
  /** Runs whose tasks may no longer join. */
  earlierRuns: string[];
  /** What was saved cannot be trusted, so the next run starts from the beginning. */
  isVoid?: boolean | undefined;
}

export interface TaskProgress {
  /** Further files in the work's folder that belong to this task. */
  files?: string[] | undefined;
}

export interface TaskRecord<Progress> {
  round: string;
  /** Who wrote this record, and whether they still hold the lease. */
  holder: Holder;
  isHeld: boolean;
  progress: Progress;
}

/** Who asks for the work. */
export interface Claim {
  me: Holder;
  /** Damaged records then count as none. */
  restart: boolean;
}

/** A kind of work: its name in messages, and the names of its files. */
export interface WorkKind {
  noun: string;
  headerFile: string;
  taskPrefix: string;
}

type Plan<Header> = Omit<Header, "opener" | "earlierRuns">;

/** Another run has the work. */
export class WorkHeld extends UserError {}

export const newRound = ({ since }: Holder) => ({ round: randomUUID(), startedAt: since });

/** The holder of a task's record, if it is still at work. */
export function liveHolderOf({ record, ageMs }: Stored<TaskRecord<unknown>>, asking?: Holder): Holder | undefined {
  return record?.isHeld && isAlive(record.holder, ageMs, asking) ? record.holder : undefined;
}

export class Work<Header extends WorkHeader, Progress extends TaskProgress> {
  constructor(
    readonly store: RecordStore,
    /** Its folder in the store. */
    readonly id: string,
    readonly kind: WorkKind,
  ) {}

  private get headerPath(): string {
    return `${this.id}/${this.kind.headerFile}`;
  }

  taskPath(task: number): string {
    return `${this.id}/${this.kind.taskPrefix}${task}.json`;
  }

  readHeader(forgives = false): Promise<Stored<Header>> {
    return this.store.read<Header>(this.headerPath, { forgives });
  }

  readTask(task: number, forgives = false): Promise<Stored<TaskRecord<Progress>>> {
    return this.store.read<TaskRecord<Progress>>(this.taskPath(task), { forgives });
  }

  readTasks(header: Header | undefined, forgives = false): Promise<Stored<TaskRecord<Progress>>[]> {
    return pLimit(16).map(Array(header?.taskCount ?? 0).keys(), (task) => this.readTask(task, forgives));
  }

  heldBy(holder: Holder): WorkHeld {
    return new WorkHeld(`This ${this.kind.noun} is held by ${describeHolder(holder)}.`, {
      hint: `Wait for that run, or stop it. If it has died, its lease ends ${LEASE_MS / 1000} s after its last save.`,
    });
  }

  /** A task of another run than `run` that is at work. */
  rivalOf(header: Stored<Header>, tasks: Stored<TaskRecord<Progress>>[], run?: string): Holder | undefined {
    const working = tasks.map((task) => liveHolderOf(task)).find((holder) => holder && holder.run !== run);
    const opener = header.record?.opener;
    if (working || !opener || opener.run === run || header.record?.isPassedBy) return working;
    // The opener takes its own lease a moment after it has written the header.
    const own = tasks[opener.task];
    const isDamaged = own?.version !== undefined && !own.record;
    const isOnItsWay = header.ageMs < OPENING_MS && !isDamaged && own?.record?.holder.run !== opener.run;
    return isOnItsWay && isAlive(opener, header.ageMs) ? opener : undefined;
  }

  /** Gives the header, once it names this run. `plan` gets each task's record of the old header's round. */
  async join(
    { me, restart }: Claim,
    plan: (old: Header | undefined, tasks: (TaskRecord<Progress> | undefined)[]) => Promise<Plan<Header>>,
  ): Promise<Header> {
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const stored = await this.readHeader(restart);
      const old = stored.record;
      if (old?.opener.run === me.run) return old;
      if (old?.earlierRuns.includes(me.run)) {
        throw new WorkHeld(`This ${this.kind.noun} has been taken over by ${describeHolder(old.opener)}.`);
      }
      const tasks = await this.readTasks(old, restart);
      const rival = this.rivalOf(stored, tasks, me.run);
      if (rival) throw this.heldBy(rival);

      const earlierRuns = old ? [old.opener.run, ...old.earlierRuns].slice(0, RUNS_REMEMBERED) : [];
      const planned = await plan(old, recordsOfRound(old, tasks));
      const header = { ...planned, opener: me, earlierRuns } as Header;
      const version = await this.store.replace(this.headerPath, header, stored.version);
      if (version !== undefined) return header;
    }
    throw this.keepsChanging();
  }

  /** Changes the header, unless the work has been started afresh since that round. */
  async amend(round: string, change: Partial<Header>): Promise<void> {
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const { record, version } = await this.readHeader(true);
      if (record?.round !== round) return;
      const written = await this.store.replace(this.headerPath, { ...record, ...change }, version);
      if (written !== undefined) return;
    }
    throw this.keepsChanging();
  }

  /** Deletes what has not changed since it was read. Gives whether the header went: what stays behind it does no harm. */
  async remove(header: Stored<Header>, tasks: Stored<TaskRecord<Progress>>[]): Promise<boolean> {
    if (!(await this.store.remove(this.headerPath, header.version))) return false;
    for (const [index, { record, version }] of tasks.entries()) {
      await this.removeFiles(record?.progress.files ?? []);
      await this.store.remove(this.taskPath(index), version);
    }
    return true;
  }

  async removeFiles(names: string[]): Promise<void> {
    await pLimit(8).map(names, async (name) => {
      const path = `${this.id}/${name}`;
      const { version } = await this.store.read(path, { forgives: true });
      await this.store.remove(path, version);
    });
  }

  private keepsChanging(): UserError {
    return new UserError(`Other runs keep changing this ${this.kind.noun}'s state.`, {
      hint: "Try again in a moment.",
    });
  }
}

export function recordsOfRound<Progress>(header: WorkHeader | undefined, tasks: Stored<TaskRecord<Progress>>[]) {
  return tasks.map(({ record }) => (record?.round === header?.round ? record : undefined));
}
