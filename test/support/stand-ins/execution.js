import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { createInterface } from "node:readline";
import pLimit from "p-limit";

const [RECONCILING, FAILED, SUCCEEDED] = [2, 3, 4];
const [NON_ZERO_EXIT_CODE, CANCELLED] = [2, 3];

/**
 * Runs an execution's tasks as Cloud Run does, and keeps `execution` and `tasks` current.
 * `startArguments(variables)` gives what to spawn. `fate` may be "out of memory", "partly cancelled" or
 * "failed by mistake". The first task starts after `startMs`.
 */
export function runExecution(execution, { startArguments, logging, fate, clock, startMs }) {
  const [, , , location, , job, , id] = execution.name.split("/");
  const { maxRetries = 3, timeout = "600s" } = execution.template;
  const children = new Set();
  const tasks = Array.from({ length: execution.taskCount }, (_, index) => ({
    name: `${execution.name}/tasks/${id}-task${index}`,
    index,
  }));
  let isCancelled = false;
  Object.assign(execution, {
    succeededCount: 0,
    failedCount: 0,
    cancelledCount: 0,
    retriedCount: 0,
    conditions: [{ type: "Completed", state: RECONCILING }],
  });

  const attemptTask = async (task, attempt) => {
    const variables = { JOB: job, EXECUTION: id, TASK_INDEX: task, TASK_ATTEMPT: attempt, TASK_COUNT: tasks.length };
    const child = spawn(
      ...startArguments(
        Object.fromEntries(Object.entries(variables).map(([name, value]) => [`CLOUD_RUN_${name}`, value])),
      ),
    );
    const write = (log, line) => logging.write({ job, location, execution: id, task, attempt, log }, line);
    children.add(child);
    child.stdin.end();
    for (const log of ["stdout", "stderr"]) createInterface(child[log]).on("line", (line) => write(log, line));
    let hasTimedOut = false;
    const timer = setTimeout(() => {
      hasTimedOut = child.kill("SIGTERM");
    }, Number.parseFloat(timeout) * 1000);
    const [exitCode, signal] = await once(child, "close");
    clearTimeout(timer);
    children.delete(child);
    const termSignal = constants.signals[signal];
    write(
      "varlog%2Fsystem",
      signal ? `Container terminated on signal ${termSignal}.` : `Container called exit(${exitCode}).`,
    );
    if (fate === "failed by mistake") return { status: { code: 13, message: "Internal error running task." } };
    if (fate === "out of memory") return { status: { code: 8, message: "The configured memory limit was reached." } };
    if (hasTimedOut) return { status: { code: 4, message: "The configured timeout was reached." } };
    return exitCode === 0
      ? { status: {} }
      : {
          status: { code: 10, message: "The container exited with an error." },
          exitCode: exitCode ?? undefined,
          termSignal,
        };
  };

  const runTask = async (task) => {
    const isSkipped = () => isCancelled || (fate === "partly cancelled" && task.index > 0);
    for (let attempt = 0; attempt <= maxRetries && !isSkipped(); attempt++) {
      if (attempt > 0) execution.retriedCount++;
      Object.assign(task, { retried: attempt, startTime: clock.stamp() });
      task.lastAttemptResult = await attemptTask(task.index, attempt);
      if (!task.lastAttemptResult.status.code) break;
    }
    if (isSkipped()) task.lastAttemptResult = { status: { code: 1, message: "Cancelled by user." } };
    const { code } = task.lastAttemptResult.status;
    task.conditions = [{ type: "Completed", state: code ? FAILED : SUCCEEDED }];
    execution[isSkipped() ? "cancelledCount" : code ? "failedCount" : "succeededCount"]++;
  };

  const done = (async () => {
    execution.startTime = clock.stamp();
    const started = { type: "Started", state: RECONCILING };
    execution.conditions.push(started);
    for (const message of startMs > 0 ? ["Importing container image.", "Waiting for execution to start."] : []) {
      started.message = message;
      await clock.sleep(startMs / 2);
    }
    started.state = SUCCEEDED;
    await pLimit(execution.parallelism || 4).map(tasks, runTask);
    const executionReason = isCancelled ? CANCELLED : execution.failedCount > 0 ? NON_ZERO_EXIT_CODE : undefined;
    execution.conditions = [{ type: "Completed", state: executionReason ? FAILED : SUCCEEDED, executionReason }];
    execution.completionTime = clock.stamp();
  })();
  const cancel = () => {
    isCancelled = true;
    for (const child of children) child.kill("SIGTERM");
  };
  return { execution, tasks, done, cancel };
}
