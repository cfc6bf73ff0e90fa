import { UserError } from "jobwright/plugin";
import { idOf } from "../shared/target.js";
import type { Execution, RunApi, Task } from "./api.js";

export type Status = "pending" | "running" | "succeeded" | "failed" | "cancelled";

const MOST_TASKS_NAMED = 20;

const completionOf = ({ conditions }: Execution | Task) => conditions?.find(({ type }) => type === "Completed");

/** Success needs both the condition and the counters, since a partly cancelled execution may claim the first. */
export function statusOf(execution: Execution): Status {
  const { state, executionReason } = completionOf(execution) ?? {};
  const { completionTime, startTime, taskCount, succeededCount, failedCount, cancelledCount, runningCount } = execution;
  const isAccounted = (succeededCount ?? 0) + (failedCount ?? 0) + (cancelledCount ?? 0) >= (taskCount ?? 1);
  const hasEnded =
    (state === "CONDITION_FAILED" && executionReason !== "CANCELLING" && (completionTime || !runningCount)) ||
    (state === "CONDITION_SUCCEEDED" && (completionTime || isAccounted));
  if (!hasEnded) return startTime || runningCount ? "running" : "pending";
  if (executionReason === "CANCELLED" || (cancelledCount && !failedCount)) return "cancelled";
  return state === "CONDITION_SUCCEEDED" && succeededCount === taskCount ? "succeeded" : "failed";
}

export const hasEnded = (execution: Execution) => !["pending", "running"].includes(statusOf(execution));

/** Goes by the status, since a task that ran out of memory reports the exit code 0. */
function failureOfTask(task: Task): string | undefined {
  const { status, exitCode, termSignal } = task.lastAttemptResult ?? {};
  const completion = completionOf(task);
  if (!status?.code && completion?.state === "CONDITION_SUCCEEDED") return undefined;
  const ending = exitCode ? `exit code ${exitCode}` : termSignal ? `signal ${termSignal}` : undefined;
  const message = status?.message || completion?.message;
  return message && ending ? `${message} (${ending})` : message || ending || "It did not finish.";
}

/** Why an execution did not succeed, with its failed tasks. */
export async function explainFailure(api: RunApi, execution: Execution): Promise<UserError> {
  const tasks: Task[] = [];
  try {
    for await (const task of api.tasksOf(String(execution.name))) tasks.push(task);
  } catch {
    // The execution's own condition still says why.
  }
  const failures = tasks
    .sort((a, b) => (a.index ?? 0) - (b.index ?? 0))
    .flatMap((task) => (failureOfTask(task) ? `  task ${task.index ?? 0}: ${failureOfTask(task)}` : []));
  const hidden = failures.splice(MOST_TASKS_NAMED).length;
  const verdict = statusOf(execution) === "cancelled" ? "was cancelled" : "failed";
  const counts = `${execution.succeededCount ?? 0} of ${execution.taskCount} tasks succeeded.`;
  const heading = `The execution ${idOf(execution.name)} ${verdict}: ${counts} ${completionOf(execution)?.message ?? ""}`;
  const text = [heading.trim(), ...failures, ...(hidden > 0 ? [`  and ${hidden} more`] : [])].join("\n");
  const resource = /memory limit|out of memory/i.test(text) ? "memory" : /timeout|timed out/i.test(text) && "timeout";
  return new UserError(text, {
    hint: resource ? `Raise cloud.resources.${resource} in the config, or \`cloud\` in the job.` : undefined,
  });
}
