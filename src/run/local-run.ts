import type { PreparedRun } from "../core/run-command.js";
import { startupOf } from "../project/startup.js";
import { decodePayload } from "./payload.js";
import { runInProject } from "./project-run.js";
import { currentUser } from "./run-hooks.js";

/** Runs a job in this process, or as tasks in processes of their own. Gives its result. */
export async function runLocally(run: PreparedRun): Promise<unknown> {
  const { job, name, args, environment, project, plan, options, read } = run;
  if (plan.tasks !== undefined || plan.retries) {
    const { runTasks } = await import("./local-tasks.js");
    startupOf(project).restoreVariables();
    return runTasks(run);
  }
  const input = () => decodePayload(run.payload()).input;
  const restart = options.restart === true;
  return runInProject({
    project,
    job,
    name,
    args,
    input,
    restart,
    read,
    runId: run.id,
    env: environment.name,
    place: "local",
    user: currentUser(),
  });
}
