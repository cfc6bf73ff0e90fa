// What `invokeJob` does in a plugin's command: a whole local run, which leaves the process as it found it.

import pLimit from "p-limit";
import { detailsOf } from "../core/errors.js";
import type { InvokeOptions } from "../core/invoke.js";
import type { Environment, Project } from "../core/project.js";
import { Recorder } from "../history/recorder.js";
import { confirmEnvironment } from "../input/confirm.js";
import { argumentsFromCode } from "../input/from-code.js";
import { checkpoint } from "../loader/modules.js";
import { runBuildCommand } from "../project/build.js";
import { applyVariables, keepVariables } from "../project/environment.js";
import { identifyJob } from "../project/identify-job.js";
import { forgetStartup, startupOf } from "../project/startup.js";
import { inOwnSlot } from "../run/current-run.js";
import { runInProject } from "../run/project-run.js";
import { currentUser } from "../run/run-hooks.js";

/** Runs share `process.env`, the signals, and what `initialize` opens. */
const oneAtATime = pLimit(1);

const confirmed = new Set<string>();
let commandEnvironment: Environment | undefined;
let loaded: { env: string; unload(): void } | undefined;
let stop: unknown;

/** Says which environment the running command has set up, and whether the user agreed to changes in it. */
export function noteCommandEnvironment(environment: Environment, isConfirmed: boolean): void {
  commandEnvironment = environment;
  if (isConfirmed) confirmed.add(environment.name);
}

/** A module may hold what it read of one environment, such as a pool with its database's address. */
async function prepareCodeFor(project: Project, env: string): Promise<void> {
  if (loaded?.env === env) return startupOf(project).beforeLoad();
  if (loaded) loaded.unload();
  else await runBuildCommand(project);
  forgetStartup(project);
  await startupOf(project).beforeLoad();
  loaded = { env, unload: checkpoint() };
}

async function runWhole(project: Project, definition: unknown, given: unknown, options: InvokeOptions) {
  const environment = options.env === undefined ? commandEnvironment : project.environment(options.env);
  const env = environment?.name ?? "";
  const recorder = new Recorder(project);
  if (environment) {
    const action = `run ${typeof definition === "string" ? definition : "a job"}`;
    await confirmEnvironment(environment, action, options.yes === true || confirmed.has(env), "the environment");
    if (!options.yes) confirmed.add(env);
  }
  if (environment && env !== commandEnvironment?.name) {
    await applyVariables(project, environment, { place: "local", withSecrets: true });
  }
  await prepareCodeFor(project, env);
  const { jobsDirectory } = project;
  const identify = () => identifyJob(definition, jobsDirectory, async () => jobsDirectory);
  const { job, name } = await startupOf(project).load(identify);
  const { args, input } = await argumentsFromCode(job, name, given);

  const shared = { env, place: "local", input };
  return recorder.watch({ ...shared, job: name, options: {}, schema: job.schema, args }, () =>
    runInProject({ ...shared, project, job, name, args, runId: recorder.id, user: currentUser(), isInvoked: true }),
  );
}

export function invokeFromCommand(project: Project, definition: unknown, input: unknown, options: InvokeOptions) {
  return oneAtATime(async () => {
    // A command that catches each failure must still end on Ctrl-C.
    if (stop) throw stop;
    const restoreVariables = keepVariables();
    const { exitCode } = process;
    process.exitCode = undefined;
    try {
      // The slot has no run, since the command's resources may belong to another environment.
      return await inOwnSlot({ isInJob: true }, () => runWhole(project, definition, input, options));
    } catch (error) {
      if (detailsOf(error).signal) stop = error;
      throw error;
    } finally {
      restoreVariables();
      process.exitCode = exitCode;
    }
  });
}
