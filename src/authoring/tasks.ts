import { UserError } from "../core/errors.js";
import type { TaskContext } from "../core/job.js";

function counter(name: string, fallback: number): number {
  const text = process.env[name];
  if (!text) return fallback;
  if (!/^\d+$/.test(text)) throw new UserError(`${name} must be a whole number, not "${text}".`);
  return Number(text);
}

/** Which of a run's parallel tasks this process is. A plain run is task 0 of 1. */
export function getTaskContext(): TaskContext {
  const taskIndex = counter("CLOUD_RUN_TASK_INDEX", 0);
  const taskCount = counter("CLOUD_RUN_TASK_COUNT", 1);
  return { taskIndex, taskCount, attempt: counter("CLOUD_RUN_TASK_ATTEMPT", 0) };
}
