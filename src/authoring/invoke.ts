// What `invokeJob` does inside a job, a test or a script: it runs the handler, as a part of the caller's run.
import { checkKeys } from "../core/check-keys.js";
import { UserError } from "../core/errors.js";
import type { InvokeOptions } from "../core/invoke.js";
import type { Job } from "../core/job.js";
import { argumentsFromCode } from "../input/from-code.js";
import { projectOfCli } from "../plugin-host/loaded-plugins.js";
import { identifyJob } from "../project/identify-job.js";
import { openProject } from "../project/project.js";
import { currentSlot, inOwnSlot } from "../run/current-run.js";
import { callHandler, callWithin } from "../run/handler.js";
import { gracePeriodOf } from "../run/lifecycle.js";
import type { RunSettings } from "../run/run-settings.js";

async function invokeInRun(definition: unknown, input: unknown, options: InvokeOptions): Promise<unknown> {
  const slot = currentSlot();
  const caller = slot.call;
  // A plugin's hook, `initialize` and `finalize` have a run, though no handler is under way.
  const run = caller?.run ?? (slot.isInJob ? slot.run : undefined);
  const env = run?.env ?? "";
  const settings: Partial<RunSettings> = run?.settings ?? {};
  if (options.env !== undefined && options.env !== env) {
    throw new UserError(`invokeJob cannot change to the environment "${options.env}" here.`, {
      hint: "Only a plugin's command can. A job runs others in its own environment.",
    });
  }
  const signal = caller?.signal ?? new AbortController().signal;
  signal.throwIfAborted();
  const findDirectory = async () => (await openProject()).jobsDirectory;
  const { job: found, name } = await identifyJob(definition, settings.jobsDirectory, findDirectory);
  const job: Job = { ...found, printing: "nothing" };
  const { args, input: typed } = await argumentsFromCode(job, name, input);
  const ownGrace = gracePeriodOf(job, settings, settings.place ?? "local");
  const call = { job, name, args, typed, isNested: true };
  if (!caller) return callHandler({ ...call, env, settings }, signal);

  const journal = caller.run.journal();
  const scope = journal.invocation(caller.scope, name, typed(), args);
  const firstArgs = await journal.withFirstDefaults(scope, args);
  // The job gets its own grace period or its caller's, whichever is longer.
  const gracePeriod = Math.max(ownGrace, caller.gracePeriod);
  const handle = () => callWithin(caller.run, { ...call, args: firstArgs, scope, gracePeriod }, signal);
  return caller.run.withGracePeriod(gracePeriod, () => inOwnSlot({ run: caller.run, isInJob: true }, handle));
}

export async function invoke(definition: unknown, input: unknown, options: InvokeOptions): Promise<unknown> {
  checkKeys("invokeJob", options, ["env", "yes"]);
  const project = projectOfCli();
  if (project && !currentSlot().isInJob) {
    const { commandRuns } = await import("./invoke-from-command.js");
    return commandRuns.invoke(project, definition, input, options);
  }
  const work = invokeInRun(definition, input, options);
  // The caller's run then waits for it, even if the handler forgets to.
  return currentSlot().call?.track(work) ?? work;
}
