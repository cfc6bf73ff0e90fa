// Looking after executions that have been started.
import { setTimeout as sleep } from "node:timers/promises";
import { host, UserError } from "jobwright/plugin";
import { callGoogle, hasStatus, NO_RETRY } from "../google/errors.js";
import { type Execution, millisecondsOf, RunApi } from "../run/api.js";
import { ownedName } from "../run/definition.js";
import { type LogLine, LogReader } from "../run/log-reader.js";
import { hasEnded, statusOf } from "../run/outcome.js";
import { showLine, Transcript } from "../run/transcript.js";
import { watchExecution } from "../run/watch.js";
import { executionPathOf, idOf, jobPathOf, locationOf, type Target, targetFor } from "../shared/target.js";

const CANCEL_POLLS = 120;

function summaryOf(execution: Execution, target: Target) {
  const time = (stamp: Execution["createTime"]) => (stamp ? new Date(millisecondsOf(stamp)).toISOString() : null);
  const { taskCount, succeededCount, failedCount, cancelledCount } = execution;
  return {
    execution: idOf(execution.name),
    job: ownedName(execution, target),
    status: statusOf(execution),
    created: time(execution.createTime),
    completed: time(execution.completionTime),
    tasks: { total: taskCount, succeeded: succeededCount, failed: failedCount, cancelled: cancelledCount },
  };
}

export async function listExecutions(env: string, job: string | undefined, limit: number) {
  const target = await targetFor(env);
  const found = [];
  try {
    for await (const execution of new RunApi(target).executionsOf(
      job ? jobPathOf(target, job) : `${locationOf(target)}/jobs/-`,
    )) {
      if (ownedName(execution, target) && found.push(summaryOf(execution, target)) === limit) break;
    }
  } catch (error) {
    if (!job || !hasStatus(error, "NOT_FOUND")) throw error;
    throw new UserError(`"${job}" is not deployed to ${env}.`, { hint: "See the jobs' names with: job list" });
  }
  return found;
}

/** Environments may share a Google project, so an execution of another one is refused. */
async function open(env: string, name: string) {
  const api = new RunApi(await targetFor(env));
  const execution = await api.getExecution(executionPathOf(api.target, name));
  if (ownedName(execution, api.target)) return { api, execution };
  throw new UserError(`${name} is not an execution of this service in "${env}".`, {
    hint: `See them with: job cloud executions ${env}`,
  });
}

/** Shows the logs, or passes them to `take`. With `follow` it waits for the end, and throws unless that is a success. */
export async function readLogs(
  env: string,
  name: string,
  follow: boolean,
  take?: (line: LogLine) => void,
): Promise<void> {
  const { api, execution } = await open(env, name);
  const show = take ?? ((line: LogLine) => showLine(line, execution));
  if (follow) {
    await (await host().remote()).stoppable((signal) => watchExecution(api, execution, { signal, show }));
    return;
  }
  const [reader, transcript] = [new LogReader(api.target, execution), new Transcript(show)];
  do {
    transcript.add(await reader.readPage({ retries: 9 }));
    transcript.release({ all: true });
  } while (reader.hasMorePages);
}

/** Waits until the execution has ended. Throws if it had ended in another way, since its work was then done or tried. */
export async function cancelExecution(env: string, name: string) {
  const { api, execution: found } = await open(env, name);
  const client = await api.client("ExecutionsClient");
  if (!hasEnded(found)) {
    await callGoogle(api.call(`cancel ${name}`), () => client.cancelExecution({ name: found.name }, NO_RETRY)).catch(
      (error) => {
        if (!hasStatus(error, "FAILED_PRECONDITION")) throw error;
      },
    );
  }
  let execution = found;
  for (let poll = 0; !hasEnded(execution) && poll < CANCEL_POLLS; poll++) {
    await sleep(Math.min(poll * 200, 1000));
    execution = await api.getExecution(String(found.name));
  }
  const summary = summaryOf(execution, api.target);
  // One that is cancelled while it starts may fail without a reason.
  if (summary.status === "cancelled" || (summary.status === "failed" && !hasEnded(found))) return summary;
  if (hasEnded(execution)) throw new UserError(`${name} was not cancelled: it had already ${summary.status}.`);
  throw new UserError(`${name} was asked to stop, and is still running.`, {
    hint: `Check on it with: job cloud executions ${env}`,
  });
}
