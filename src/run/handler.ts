import { isGeneratorObject } from "node:util/types";
import { settleFiles } from "../../plugins/files/index.js";
import { validate } from "../../plugins/zod-bridge/index.js";
import { UserError, withDetails } from "../core/errors.js";
import type { Job, Log } from "../core/job.js";
import { getTaskContext } from "../core/task-context.js";
import type { Scope } from "../durable/journal/scope.js";
import { log as runnerLog } from "../terminal/log.js";
import { ProgressMeter } from "../terminal/progress.js";
import { noteMarkedSecrets } from "../terminal/secret-fields.js";
import { failOnLostOutput } from "../terminal/streams.js";
import { currentResources, withResources } from "./current-resources.js";
import { Resources } from "./resources.js";
import { type RunContext, withRunContext } from "./run-context.js";
import { defaultSettings, type RunSettings } from "./run-settings.js";
import { factsOf, type RunSubject, WholeRun } from "./whole-run.js";

export interface HandlerCall {
  job: Job;
  /** Validated, with transforms applied. */
  args: unknown;
  /** The arguments as they were given, before defaults and transforms. */
  typed(): unknown;
  env: string;
  name?: string;
  log?: Log | undefined;
  settings?: Partial<RunSettings>;
  /** Gets the work that the run waits for, such as a backfill's last save. */
  tracked?: Set<Promise<unknown>>;
  /** Another job called it. That one waits for the files, since one of its own writes may be waiting for this call. */
  isNested?: boolean;
  /** Where in the whole run an invoked job is. */
  scope?: Scope;
}

export function subjectOf({ name = "", env, typed, args, log = runnerLog, settings }: HandlerCall): RunSubject {
  return { job: name, env, typed, args, log, settings };
}

function contextFor(
  call: HandlerCall,
  whole: WholeRun,
  signal: AbortSignal,
  tracked: Set<Promise<unknown>>,
): RunContext {
  const { settings, ...subject } = subjectOf(call);
  return {
    ...defaultSettings(),
    ...settings,
    ...subject,
    whole,
    scope: call.scope,
    task: getTaskContext(),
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
export async function callWithin(whole: WholeRun, call: HandlerCall, signal: AbortSignal): Promise<unknown> {
  failOnLostOutput();
  const { job, args, env, name = "", tracked = new Set() } = call;
  noteMarkedSecrets(job.schema, args);
  const context = contextFor(call, whole, signal, tracked);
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

/** For a run that is only its handler. Inside another run it shares that run's resources, unless it is given its own. */
export function callHandler(call: HandlerCall, signal: AbortSignal, own?: Resources): Promise<unknown> {
  const whole = new WholeRun(factsOf(subjectOf(call)));
  const work = async () => callWithin(whole, { ...call, args: await whole.firstArguments(call.args) }, signal);
  if (!own && currentResources()?.hasEnded === false) return whole.record(work);
  const resources = own ?? new Resources();
  const seconds = call.job.gracePeriod ?? whole.gracePeriod;
  const closing = { timeLeftMs: () => seconds * 1000 };
  return withResources(resources, () => whole.record(() => resources.closeAfter(work, closing)));
}
