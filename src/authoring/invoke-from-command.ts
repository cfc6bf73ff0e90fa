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

/** The jobs that the running command invokes. */
class CommandRuns {
  /** Runs share `process.env`, the signals, and what `initialize` opens. */
  private readonly oneAtATime = pLimit(1);
  /** The environments in which the user has agreed to changes. */
  private readonly confirmed = new Set<string>();
  private commandEnvironment: Environment | undefined;
  /** The environment for which the project's code is loaded. */
  private loaded: { env: string; unload(): void } | undefined;
  /** The error of a run that a signal stopped. */
  private stop: unknown;

  /** Says which environment the running command has set up, and whether the user agreed to changes in it. */
  noteEnvironment(environment: Environment, isConfirmed: boolean): void {
    this.commandEnvironment = environment;
    if (isConfirmed) this.confirmed.add(environment.name);
  }

  /** Loads the code afresh for another environment, since a module may keep a value such as a database's address. */
  private async prepareCodeFor(project: Project, env: string): Promise<void> {
    if (this.loaded?.env === env) return startupOf(project).beforeLoad();
    if (this.loaded) this.loaded.unload();
    else await runBuildCommand(project);
    forgetStartup(project);
    await startupOf(project).beforeLoad();
    this.loaded = { env, unload: checkpoint() };
  }

  private async runWhole(project: Project, definition: unknown, given: unknown, options: InvokeOptions) {
    const environment = options.env === undefined ? this.commandEnvironment : project.environment(options.env);
    const env = environment?.name ?? "";
    const recorder = new Recorder(project);
    if (environment) {
      const action = `run ${typeof definition === "string" ? definition : "a job"}`;
      await confirmEnvironment(environment, action, options.yes === true || this.confirmed.has(env), "the environment");
      if (!options.yes) this.confirmed.add(env);
    }
    if (environment && env !== this.commandEnvironment?.name) {
      await applyVariables(project, environment, { place: "local", withSecrets: true });
    }
    await this.prepareCodeFor(project, env);
    const { jobsDirectory } = project;
    const identify = () => identifyJob(definition, jobsDirectory, async () => jobsDirectory);
    const { job: found, name } = await startupOf(project).load(identify);
    const job = { ...found, printing: "nothing" as const };
    const { args, input } = await argumentsFromCode(job, name, given);

    const shared = { env, place: "local", input };
    return recorder.watch({ ...shared, job: name, options: {}, schema: job.schema, args }, () =>
      runInProject({ ...shared, project, job, name, args, runId: recorder.id, user: currentUser(), isInvoked: true }),
    );
  }

  invoke(project: Project, definition: unknown, input: unknown, options: InvokeOptions) {
    return this.oneAtATime(async () => {
      // A command that catches each failure must still end on Ctrl-C.
      if (this.stop) throw this.stop;
      const restoreVariables = keepVariables();
      const { exitCode } = process;
      process.exitCode = undefined;
      try {
        // The slot has no run, since the command's resources may belong to another environment.
        return await inOwnSlot({ isInJob: true }, () => this.runWhole(project, definition, input, options));
      } catch (error) {
        if (detailsOf(error).signal) this.stop = error;
        throw error;
      } finally {
        restoreVariables();
        process.exitCode = exitCode;
      }
    });
  }
}

export const commandRuns = new CommandRuns();
