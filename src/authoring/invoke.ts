// What `invokeJob` does inside a job, a test or a script: it runs the handler, as a part of the caller's run.
import { checkKeys } from "../core/check-keys.js";
import { UserError } from "../core/errors.js";
import type { InvokeOptions } from "../core/invoke.js";
import { argumentsFromCode } from "../input/from-code.js";
import { projectOfCli } from "../plugin-host/loaded-plugins.js";
import { identifyJob } from "../project/identify-job.js";
import { openProject } from "../project/project.js";
import { callHandler } from "../run/handler.js";
import { currentRun, currentSurroundings, inOwnRunSlot, isInsideRun, type Surroundings } from "../run/run-context.js";

function surroundingsOfCaller(): Surroundings {
  const run = currentRun();
  if (!run) return currentSurroundings() ?? { env: "", settings: {} };
  const { env, place, user, gracePeriod, restart, openState, command, onItemsSettled, jobsDirectory } = run;
  const settings = { place, user, gracePeriod, restart, openState, command, onItemsSettled, jobsDirectory };
  return { env, settings };
}

async function invokeInRun(definition: unknown, input: unknown, options: InvokeOptions): Promise<unknown> {
  const { env, settings } = surroundingsOfCaller();
  if (options.env !== undefined && options.env !== env) {
    throw new UserError(`invokeJob cannot change to the environment "${options.env}" here.`, {
      hint: "Only a plugin's command can. A job runs others in its own environment.",
    });
  }
  const { log, signal = new AbortController().signal } = currentRun() ?? {};
  signal.throwIfAborted();
  const findDirectory = async () => (await openProject()).jobsDirectory;
  const { job, name } = await identifyJob(definition, settings.jobsDirectory, findDirectory);
  const { args } = await argumentsFromCode(job, name, input);
  return inOwnRunSlot(() => callHandler({ job, name, args, env, log, settings, isNested: true }, signal));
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
