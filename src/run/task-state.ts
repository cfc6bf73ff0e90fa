import { UserError } from "../core/errors.js";
import type { TaskContext } from "../core/job.js";
import type { ShardUse } from "../durable/sharding.js";
import type { RejectClaims } from "../records/rejects.js";

function counter(name: string, fallback: number): number {
  const text = process.env[name];
  if (!text) return fallback;
  if (!/^\d+$/.test(text)) throw new UserError(`${name} must be a whole number, not "${text}".`);
  return Number(text);
}

/** What the runs of one task share. A task is a process, or one call of `testJob`. */
export class TaskState {
  readonly shardUse: ShardUse = { steps: 0, parts: new WeakSet(), wholes: new WeakMap(), lengths: new Set() };
  readonly rejectClaims: RejectClaims = new Map();

  /** A test says which task it is. A process reads that from its variables. */
  constructor(private readonly given?: TaskContext) {}

  context(): TaskContext {
    if (this.given) return this.given;
    const taskIndex = counter("CLOUD_RUN_TASK_INDEX", 0);
    const taskCount = counter("CLOUD_RUN_TASK_COUNT", 1);
    if (taskIndex >= taskCount) throw new UserError(`There is no task ${taskIndex} in a run of ${taskCount}.`);
    return { taskIndex, taskCount, attempt: counter("CLOUD_RUN_TASK_ATTEMPT", 0) };
  }

  /** The name that the run's tasks and attempts share, if it may have several. */
  execution(): string | undefined {
    if (this.given) return undefined;
    return process.env.CLOUD_RUN_EXECUTION || undefined;
  }
}

/** It is older than any run, since a module's top level may call `shard`. */
export const processTask = new TaskState();
