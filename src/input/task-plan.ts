import type { Problem } from "../core/fields.js";
import type { RunnerOptions, TaskPlan } from "../core/run-command.js";

/** Cloud Run's limits, kept locally too so that a rehearsal is a true one. */
const RANGES = { tasks: [1, 10_000], parallelism: [0, 10_000], retries: [0, 10] } as const;

export function readTaskPlan(options: RunnerOptions, problems: Problem[]): TaskPlan {
  const plan: TaskPlan = {};
  for (const name of ["tasks", "parallelism", "retries"] as const) {
    const text = options[name];
    if (typeof text !== "string") continue;
    const [least, most] = RANGES[name];
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) plan[name] = Number(text);
    else
      problems.push({
        code: "invalid",
        path: [name],
        message: `Expected a whole number from ${least} to ${most}, received '${text}'`,
      });
  }
  return plan;
}
