import { isGeneratorObject } from "node:util/types";
import { settleFiles } from "../../plugins/files/index.js";
import { validate } from "../../plugins/zod-bridge/index.js";
import { UserError, withDetails } from "../core/errors.js";
import type { Job, Log } from "../core/job.js";
import { shellLine } from "../core/terminal.js";
import { log as runnerLog } from "../terminal/log.js";
import { mask } from "../terminal/masking.js";
import { ProgressMeter } from "../terminal/progress.js";
import { failOnLostOutput } from "../terminal/streams.js";
import { type RunContext, type RunSettings, withRunContext } from "./run-context.js";
import { getTaskContext, taskOverride } from "./task-context.js";

export const DEFAULT_GRACE_SECONDS = 5;

export interface HandlerCall {
  job: Job;
  /** Validated, with transforms applied. */
  args: unknown;
  env: string;
  name?: string;
  log?: Log | undefined;
  settings?: Partial<RunSettings>;
  /** Gets the work that the run waits for, such as a backfill's last save. */
  tracked?: Set<Promise<unknown>>;
  /** Another job called it. That one waits for the files, since one of its own writes may be waiting for this call. */
  isNested?: boolean;
}

/** For a script of the user's own. */
const OUTSIDE_A_PROJECT: RunSettings = {
  place: "local",
  user: process.env.USER,
  gracePeriod: DEFAULT_GRACE_SECONDS,
  restart: false,
  command: () => mask(shellLine(["node", ...process.argv.slice(1).filter((word) => word !== "--restart")])),
  async openState(folder) {
    const { openState, stateUnder } = await import("../project/state.js");
    return openState(stateUnder(process.env.JOB_STATE_PATH || "."), folder);
  },
};

function contextFor(call: HandlerCall, signal: AbortSignal, tracked: Set<Promise<unknown>>): RunContext {
  const { args, env, name = "", log = runnerLog, settings } = call;
  const execution = taskOverride.getStore() ? undefined : process.env.CLOUD_RUN_EXECUTION;
  const task = getTaskContext();
  return {
    ...OUTSIDE_A_PROJECT,
    ...settings,
    id: execution || `local-${process.pid}-${Math.random().toString(36).slice(2)}`,
    isAlone: !execution && task.taskCount === 1,
    job: name,
    env,
    args,
    task,
    signal,
    log,
    failures: new Map(),
    track(work) {
      tracked.add(work);
      return work.finally(() => tracked.delete(work));
    },
  };
}

/** Waits for the file work and the backfills that are under way, and for any that these start. */
export async function settleWork(tracked: Set<Promise<unknown>>): Promise<void> {
  do {
    await Promise.allSettled(tracked);
    await settleFiles();
  } while (tracked.size > 0);
}

async function checkedResult({ output }: Job, result: unknown): Promise<unknown> {
  if (isGeneratorObject(result)) {
    throw new UserError("The handler gave a generator, so its work was not done.", {
      hint: "Loop over it in the handler.",
    });
  }
  const { value, problems } = await validate(output, result);
  if (problems.length === 0) return value;
  const lines = problems.map(({ path, message }) => `${path.join(".") || "(the result)"}: ${message}`);
  const error = new UserError(["The job ran, but its result does not match its output schema:", ...lines].join("\n  "));
  throw withDetails(Object.assign(error, { problems }), { problems });
}

/** Calls the handler, and waits for the work that it started. */
export async function callHandler(call: HandlerCall, signal: AbortSignal): Promise<unknown> {
  failOnLostOutput();
  const { job, args, env, name = "", tracked = new Set() } = call;
  const context = contextFor(call, signal, tracked);
  const { task, log, failures } = context;
  const progress = new ProgressMeter(log);
  const settle = () => (call.isNested ? Promise.allSettled(tracked) : settleWork(tracked));
  const run = async () => {
    const result = await job.handler(args, { env, signal, task, log, progress });
    await settle();
    if (failures.size > 0) throw new UserError([...failures.values()].map(({ message }) => message).join("\n"));
    return checkedResult(job, result);
  };
  try {
    const result = await withRunContext(context, () => (job.around ? job.around(args, name, run) : run()));
    if (job.around) await settle();
    return result;
  } finally {
    progress.finish();
  }
}
