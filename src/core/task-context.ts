import { AsyncLocalStorage } from "node:async_hooks";
import { UserError } from "./errors.js";
import type { TaskContext } from "./job.js";

function counter(name: string, fallback: number): number {
  const text = process.env[name];
  if (!text) return fallback;
  if (!/^\d+$/.test(text)) throw new UserError(`${name} must be a whole number, not "${text}".`);
  return Number(text);
}

/** Lets a test say which task it is, without touching the process's variables. */
export const taskOverride = new AsyncLocalStorage<TaskContext>();

/** Which of a run's parallel tasks this process is. A plain run is task 0 of 1. */
export function getTaskContext(): TaskContext {
  const override = taskOverride.getStore();
  if (override) return override;
  const taskIndex = counter("CLOUD_RUN_TASK_INDEX", 0);
  const taskCount = counter("CLOUD_RUN_TASK_COUNT", 1);
  if (taskIndex >= taskCount) throw new UserError(`There is no task ${taskIndex} in a run of ${taskCount}.`);
  return { taskIndex, taskCount, attempt: counter("CLOUD_RUN_TASK_ATTEMPT", 0) };
}
