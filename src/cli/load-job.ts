// Loads the job that a run command names, with the variables, secrets and build that its flags call for.

import type { Environment, Project } from "../core/project.js";
import type { Launch, RunnerOptions } from "../core/run-command.js";
import { confirmEnvironment } from "../input/confirm.js";
import { readWords, tableFor } from "../input/words.js";
import { checkpoint } from "../loader/modules.js";
import { wordsFor } from "../project/argv-job.js";
import { runBuildCommand } from "../project/build.js";
import { applyVariables } from "../project/environment.js";
import { findJob, loadJob, loadJobForElsewhere } from "../project/jobs.js";
import { startupOf } from "../project/startup.js";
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

/** Confirms a protected environment while the job is not loaded yet. Gives whether the user was asked. */
async function confirmEarly({ project, environment, given }: Request, name: string, options: RunnerOptions) {
  if (!environment.protected) return false;
  let yes = options.yes === true;
  if (yes && !given.yes) {
    const { declaresYes } = await import("./early-yes.js");
    yes = !(await declaresYes(project.jobsDirectory, name));
  }
  await confirmEnvironment(environment, `run ${name}`, yes);
  return !yes;
}

/**
 * Some flags change how the job is loaded, yet only the loaded job can say whether they are its own.
 * So they are `assumed` to be the runner's, and it is loaded again in the rare case that they were not.
 */
export async function loadJobToRun(request: Request, assumed: RunnerOptions) {
  const { place, flags, project, environment, given, rest } = request;
  const needsBuild = (options: RunnerOptions) => Boolean(project.config.buildCommand) && !options["no-build"];
  const startup = startupOf(project);
  const runsHere = (options: RunnerOptions) =>
    place === "local" && !options.help && !options.llms && (!options.interactive || hasTerminal());
  const needsSecrets = (options: RunnerOptions) => Boolean(environment.secrets?.length) && runsHere(options);
  const needsBeforeLoad = (options: RunnerOptions) => startup.startsEarly && runsHere(options);

  let { name } = request;
  let isBuilt = false;
  let isConfirmed = false;
  let unload = checkpoint();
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
    if (needsBeforeLoad(options)) {
      isConfirmed ||= await confirmEarly(request, name, options);
      await startup.beforeLoad();
      // What it has imported holds its work, and must outlast a second load of the job.
      unload = checkpoint();
    }
    const isStartedElsewhere = place !== "local" && !options.help && !options.llms;
    const jobName = name;
    const job = isStartedElsewhere
      ? await loadJobForElsewhere(project, environment, name)
      : await startup.load(() => loadJob(project.jobsDirectory, jobName));
    const table = tableFor(job, flags);
    const after = await readWords(wordsFor(job, rest, table), table);
    const prefix = job.commandPrefix ?? `job ${place} run ${environment.name}`;
    const named = { job, name, prefix, runnerHelp: `job ${place} run --help` };
    return { named, table, isConfirmed, ...after, options: { ...given, ...after.options } };
  };

  const loaded = await load(assumed);
  const wasWrong = [needsSecrets, needsBuild, needsBeforeLoad].some(
    (needs) => needs(loaded.options) && !needs(assumed),
  );
  return wasWrong ? load(loaded.options) : loaded;
}
