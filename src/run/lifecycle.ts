import { isGeneratorObject } from "node:util/types";
import { settleFiles } from "../../plugins/files/index.js";
import { validate } from "../../plugins/zod-bridge/index.js";
import { Interrupted, UserError, withDetails } from "../core/errors.js";
import type { Job, Log } from "../core/job.js";
import { watched } from "../core/stray-errors.js";
import { log as runnerLog } from "../terminal/log.js";
import { ProgressMeter } from "../terminal/progress.js";
import { failOnLostOutput } from "../terminal/streams.js";
import { noteFailure, type StopSignal, withStopListener } from "./process.js";
import { getTaskContext } from "./task-context.js";
import { settleFileRequests, unfinishedWork, watchForUnfinishedWork } from "./unfinished-work.js";

/** Cloud Run kills a task 10 s after SIGTERM. */
const GRACE_SECONDS = 5;

export interface Execution {
  job: Job;
  /** Validated, with transforms applied. */
  args: unknown;
  env: string;
  name?: string;
  log?: Log;
  initialize?: (() => unknown) | undefined;
}

async function checkedResult({ output }: Job, result: unknown): Promise<unknown> {
  if (isGeneratorObject(result))
    throw new UserError("The handler gave a generator, so its work was not done.", {
      hint: "Loop over it in the handler.",
    });
  const { value, problems } = await validate(output, result);
  if (problems.length === 0) return value;
  const lines = problems.map(({ path, message }) => `${path.join(".") || "(the result)"}: ${message}`);
  const error = new UserError(["The job ran, but its result does not match its output schema:", ...lines].join("\n  "));
  throw withDetails(Object.assign(error, { problems }), { problems });
}

/** Calls the handler, and waits for the file work that it started. */
export async function callHandler(
  { job, args, env, name = "", log = runnerLog }: Execution,
  signal: AbortSignal,
): Promise<unknown> {
  failOnLostOutput();
  const progress = new ProgressMeter(log);
  const run = async () => {
    const result = await job.handler(args, { env, signal, task: getTaskContext(), log, progress });
    await settleFiles();
    return checkedResult(job, result);
  };
  try {
    const result = await (job.around ? job.around(args, name, run) : run());
    if (job.around) await settleFiles();
    return result;
  } finally {
    progress.finish();
  }
}

function warnOfUnfinishedWork(): void {
  const work = unfinishedWork();
  if (work.length === 0) return;
  const hint = "Await it in the handler. `forEach` does not wait for an async callback: use `for…of` or `Promise.all`.";
  runnerLog.warn(
    ["The handler has returned, and the exit cuts off:", ...work.slice(0, 5).map((each) => `  ${each}`), hint].join(
      "\n",
    ),
  );
}

/** The one lifecycle of a run, on a laptop and in a container alike. */
export async function execute(execution: Execution): Promise<unknown> {
  const controller = new AbortController();
  let stopped: Interrupted | undefined;
  let giveUp = () => {};
  const graceOver = new Promise<void>((resolve) => {
    giveUp = () => setTimeout(resolve, GRACE_SECONDS * 1000).unref();
  });
  const onStop = (signal: StopSignal) => {
    stopped = new Interrupted(signal);
    runnerLog.info(`Stopping: the job has ${GRACE_SECONDS} s to finish. A second signal ends it at once.`);
    giveUp();
    controller.abort(stopped);
  };
  const run = async () => {
    await execution.initialize?.();
    controller.signal.throwIfAborted();
    watchForUnfinishedWork();
    const result = await callHandler(execution, controller.signal);
    while (await settleFileRequests()) await settleFiles();
    return result;
  };

  return withStopListener(onStop, async () => {
    try {
      const result = await watched(() => Promise.race([run(), graceOver]));
      if (stopped) throw stopped;
      if (Number(process.exitCode)) throw new UserError(`The job set the exit code ${process.exitCode}.`);
      warnOfUnfinishedWork();
      return result;
    } catch (error) {
      noteFailure(stopped ?? error);
      controller.abort(error);
      // Writes that were under way get the same grace to land.
      giveUp();
      await watched(() => Promise.race([settleFiles(), graceOver])).catch(() => {});
      throw stopped ?? error;
    }
  });
}
