// What `invokeJob` does inside a job, a test or a script: it runs the handler, as a part of the caller's run.
import { checkKeys } from "../core/check-keys.js";
import { UserError } from "../core/errors.js";
import type { InvokeOptions } from "../core/invoke.js";
import { argumentsFromCode } from "../input/from-code.js";
import { projectOfCli } from "../plugin-host/loaded-plugins.js";
import { identifyJob } from "../project/identify-job.js";
import { openProject } from "../project/project.js";
import { callHandler, callWithin } from "../run/handler.js";
import { gracePeriodOf } from "../run/lifecycle.js";
import { currentRun, currentSurroundings, inOwnRunSlot, isInsideRun, type Surroundings } from "../run/run-context.js";

function surroundingsOfCaller(): Surroundings {
  const run = currentRun();
  if (!run) return currentSurroundings() ?? { env: "", settings: {} };
  const { env, place, user, gracePeriod, restart, openState, mayHaveState, command, onItemsSettled, jobsDirectory } =
    run;
  const settings = {
    place,
    user,
    gracePeriod,
    restart,
    openState,
    mayHaveState,
    command,
    onItemsSettled,
    jobsDirectory,
  };
  return { env, settings };
}

async function invokeInRun(definition: unknown, input: unknown, options: InvokeOptions): Promise<unknown> {
  const { env, settings } = surroundingsOfCaller();
  if (options.env !== undefined && options.env !== env) {
    throw new UserError(`invokeJob cannot change to the environment "${options.env}" here.`, {
      hint: "Only a plugin's command can. A job runs others in its own environment.",
    });
  }
  const caller = currentRun();
  const { log, signal = new AbortController().signal } = caller ?? {};
  signal.throwIfAborted();
  const findDirectory = async () => (await openProject()).jobsDirectory;
  const { job, name } = await identifyJob(definition, settings.jobsDirectory, findDirectory);
  const { args, input: typed } = await argumentsFromCode(job, name, input);
  const ownGrace = gracePeriodOf(job, settings, settings.place ?? "local");
  const call = { job, name, args, typed, env, log, settings, isNested: true };
  if (!caller) return inOwnRunSlot(() => callHandler(call, signal));

  const { whole } = caller;
  const journal = whole.journal();
  const scope = journal.invocation(caller.scope, name, typed(), args);
  const firstArgs = await journal.withFirstDefaults(scope, args);
  // A shorter grace period is met too: the job gets at least what it asks for.
  const gracePeriod = Math.max(ownGrace, caller.gracePeriod);
  const within = { ...call, args: firstArgs, scope, settings: { ...settings, gracePeriod } };
  return whole.withGracePeriod(gracePeriod, () => inOwnRunSlot(() => callWithin(whole, within, signal)));
}

export async function invoke(definition: unknown, input: unknown, options: InvokeOptions): Promise<unknown> {
  checkKeys("invokeJob", options, ["env", "yes"]);
  const project = projectOfCli();
  if (project && !isInsideRun()) {
    const { invokeFromCommand } = await import("./invoke-from-command.js");
    return invokeFromCommand(project, definition, input, options);
  }
  const work = invokeInRun(definition, input, options);
  // The caller's run then waits for it, even if the handler forgets to.
  return currentRun()?.track(work) ?? work;
}
