// Loads the job that a run command names, with the variables, secrets and build that its flags call for.

import type { Environment, Project } from "../core/project.js";
import type { Launch, RunnerOptions } from "../core/run-command.js";
import { readWords, tableFor } from "../input/words.js";
import { checkpoint } from "../loader/modules.js";
import { runBuildCommand } from "../project/build.js";
import { applyVariables } from "../project/environment.js";
import { findJob, loadJob, loadJobForElsewhere } from "../project/jobs.js";
import { hasTerminal } from "../terminal/prompts.js";

interface Request extends Pick<Launch, "place" | "flags"> {
  project: Project;
  environment: Environment;
  /** Without one, the user picks a job. */
  name: string | undefined;
  /** The runner's options that came before the job's name, and the words after it. */
  given: RunnerOptions;
  rest: string[];
}

/**
 * Some flags change how the job is loaded, yet only the loaded job can say whether they are its own.
 * So they are `assumed` to be the runner's, and it is loaded again in the rare case that they were not.
 */
export async function loadJobToRun(request: Request, assumed: RunnerOptions) {
  const { place, flags, project, environment, given, rest } = request;
  const needsBuild = (options: RunnerOptions) => Boolean(project.config.buildCommand) && !options["no-build"];
  const needsSecrets = (options: RunnerOptions) =>
    place === "local" &&
    Boolean(environment.secrets?.length) &&
    !options.help &&
    !options.llms &&
    (!options.interactive || hasTerminal());

  let { name } = request;
  let isBuilt = false;
  const unload = checkpoint();
  const load = async (options: RunnerOptions) => {
    await applyVariables(project, environment, { place, withSecrets: false });
    if (!options["no-build"] && !isBuilt) await runBuildCommand(project);
    isBuilt ||= !options["no-build"];
    if (name === undefined) {
      const { pickJob } = await import("../input/interview.js");
      name = await pickJob(project.jobsDirectory);
    }
    findJob(project.jobsDirectory, name);
    unload();
    if (needsSecrets(options)) await applyVariables(project, environment, { place, withSecrets: true });
    const isStartedElsewhere = place !== "local" && !options.help && !options.llms;
    const job = isStartedElsewhere
      ? await loadJobForElsewhere(project, environment, name)
      : await loadJob(project.jobsDirectory, name);
    const table = tableFor(job, flags);
    const after = await readWords(rest, table);
    const named = { job, name, prefix: job.commandPrefix ?? `job ${place} run ${environment.name}` };
    return { named, table, line: after.line, options: { ...given, ...after.options } };
  };

  const loaded = await load(assumed);
  const wasWrong = [needsSecrets, needsBuild].some((needs) => needs(loaded.options) && !needs(assumed));
  return wasWrong ? load(loaded.options) : loaded;
}
