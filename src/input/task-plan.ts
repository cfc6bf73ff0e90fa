import type { Problem } from "../core/fields.js";
import type { RunnerOptions, TaskPlan } from "../core/run-command.js";
import { taskLimits } from "../core/runner-flags.js";

export function readTaskPlan(options: RunnerOptions, problems: Problem[]): TaskPlan {
  const plan: TaskPlan = {};
  for (const name of ["tasks", "parallelism", "retries"] as const) {
    const text = options[name];
    if (typeof text !== "string") continue;
    const [least, most] = taskLimits[name];
    const isInRange = /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most;
    const message = `Expected a whole number from ${least} to ${most}, received '${text}'`;
    if (isInRange) plan[name] = Number(text);
    else problems.push({ code: "invalid", path: [name], message });
  }
  return plan;
}
