import { isGeneratorObject } from "node:util/types";
import { settleFiles } from "../../plugins/files/index.js";
import { validate } from "../../plugins/zod-bridge/index.js";
import { UserError, withDetails } from "../core/errors.js";
import type { Job } from "../core/job.js";
import type { Scope } from "../durable/journal/scope.js";
import { ProgressMeter } from "../terminal/progress.js";
import { noteMarkedSecrets } from "../terminal/secret-fields.js";
import { outputGuard } from "../terminal/streams.js";
import { type ActiveCall, currentSlot, inOwnSlot, withCall } from "./current-run.js";
import { Resources } from "./resources.js";
import { Run, type RunOptions } from "./run.js";

export interface HandlerCall extends Pick<RunOptions, "name" | "args" | "typed"> {
  job: Job;
  /** Seconds, if an invoked job has its own. */
  gracePeriod?: number;
  /** Gets the work that the run waits for, such as a backfill's last save. */
  tracked?: Set<Promise<unknown>>;
  /** Set for an invoked job. Only its caller waits for the files, since a write of the caller may be waiting for it. */
  isNested?: boolean;
  /** Where in the journal an invoked job is. */
  scope?: Scope;
}

function activeCall(run: Run, call: HandlerCall, signal: AbortSignal, tracked: Set<Promise<unknown>>): ActiveCall {
  const { name = "", args, typed, scope, gracePeriod = run.settings.gracePeriod } = call;
  return {
    run,
    job: name,
    args,
    typed,
    scope,
    gracePeriod,
    log: run.log,
    signal,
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
export async function callWithin(run: Run, call: HandlerCall, signal: AbortSignal): Promise<unknown> {
  outputGuard.failOnLostOutput();
  const { job, args, name = "", tracked = new Set() } = call;
  noteMarkedSecrets(job.schema, args);
  const active = activeCall(run, call, signal, tracked);
  const { failures } = active;
  const { env, log } = run;
  const task = run.task.context();
  const progress = new ProgressMeter(log);
  const settle = () => (call.isNested ? Promise.allSettled(tracked) : settleWork(tracked));
  const handle = async () => {
    const result = await job.handler(args, { env, signal, task, log, progress });
    await settle();
    if (failures.size > 0) throw new UserError([...failures.values()].map(({ message }) => message).join("\n"));
    return checkedResult(job, result);
  };
  try {
    const result = await withCall(active, () => (job.around ? job.around(args, name, handle) : handle()));
    if (job.around) await settle();
    return result;
  } finally {
    progress.finish();
  }
}

interface HandlerRun extends HandlerCall, RunOptions {
  /** A test's. A run that is given resources takes nothing from the run around it. */
  resources?: Resources;
}

/** For a run that is only its handler. Inside another run it shares that run's resources. */
export function callHandler(call: HandlerRun, signal: AbortSignal): Promise<unknown> {
  const around = currentSlot();
  const outer = call.resources ? undefined : around.run;
  const run = new Run(call, outer);
  const shared = outer?.resources?.hasEnded === false ? outer.resources : undefined;
  const resources = call.resources ?? shared ?? new Resources();
  run.resources = resources;

  const handle = async () => callWithin(run, { ...call, args: await run.firstArguments(call.args) }, signal);
  const seconds = call.job.gracePeriod ?? run.gracePeriod;
  const work = shared ? handle : () => resources.closeAfter(handle, { timeLeftMs: () => seconds * 1000 });
  const isApart = call.isNested || call.resources;
  const slot = isApart ? { run, isInJob: true } : { run, isInJob: around.isInJob, fallback: around };
  return inOwnSlot(slot, () => run.withReadFlags(() => run.record(work)));
}
