import type { PreparedRun } from "../core/run-command.js";
import { startupOf } from "../project/startup.js";
import { execute } from "./lifecycle.js";
import { currentUser, withRunHooks } from "./run-hooks.js";

/** Runs a job in this process, or as tasks in processes of their own. Gives its result. */
export async function runLocally(run: PreparedRun): Promise<unknown> {
  const { job, name, args, environment, project, plan } = run;
  const startup = startupOf(project);
  if (plan.tasks !== undefined || plan.retries) {
    const { runTasks } = await import("./local-tasks.js");
    startup.restoreVariables();
    return runTasks(run);
  }
  const env = environment.name;
  const about = { job: name, env, place: "local", user: currentUser(), args };
  return withRunHooks(about, () => execute({ job, name, args, env, initialize: startup.initialize }));
}
