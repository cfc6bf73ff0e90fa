import type { Interfaces } from "@oclif/core";
import type { FlagTable } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import { checkpoint } from "../loader/modules.js";
import { runBuildCommand } from "../project/build.js";
import { applyVariables, type Environment, environmentNamed } from "../project/environment.js";
import { jobNotFound, loadJob } from "../project/jobs.js";
import { openProject, type Project } from "../project/project.js";
import {
  type Arguments,
  argumentsFrom,
  InvalidInput,
  type NamedJob,
  printHelp,
  type RunnerOptions,
  readWords,
  tableFor,
} from "./arguments.js";

/** A job with valid arguments, ready to start. */
export interface PreparedRun extends NamedJob, Arguments {
  project: Project;
  environment: Environment;
  options: RunnerOptions;
}

export interface Launch {
  place: "local";
  argv: string[];
  flags: Interfaces.FlagInput;
  /** Shows the command's own help, when no job is named. */
  showHelp(): Promise<void>;
  start(run: PreparedRun): Promise<unknown>;
}

/** Splits `[flags] <env> [flags] <job> [rest]`. Everything up to the job's name is the runner's. */
function splitAtJob(argv: string[], table: FlagTable): { head: string[]; rest: string[] } {
  let names = 0;
  let index = 0;
  for (; index < argv.length && names < 2; index++) {
    const word = argv[index] as string;
    if (!word.startsWith("-")) names++;
    else if (table.find(word.replace(/^-+/, ""))?.flag.takes === "one") index++;
  }
  return { head: argv.slice(0, index), rest: argv.slice(index) };
}

/** Takes a run command from its words to a started job. */
export async function launch({ place, argv, flags, showHelp, start }: Launch): Promise<void> {
  const runnerTable = tableFor({}, flags);
  const { head, rest } = splitAtJob(argv, runnerTable);
  const before = await readWords(head, runnerTable);
  const [envName, name] = before.line.positionals;
  if (before.options.help && name === undefined) return showHelp();
  if (before.line.problems.length > 0) {
    throw new InvalidInput(
      before.line.problems,
      `A job's own flags go after its name: job ${place} run <env> <job> [flags]`,
    );
  }

  const project = await openProject();
  if (envName === undefined) {
    const hint = `Environments: ${Object.keys(project.config.environments).join(", ")}`;
    throw new UserError(`Name an environment and a job: job ${place} run <env> <job>`, { hint });
  }
  const environment = environmentNamed(project, envName);
  if (name === undefined) throw jobNotFound(project.jobsDirectory, undefined);

  const load = async (options: RunnerOptions) => {
    applyVariables(project, environment);
    if (!options["no-build"]) await runBuildCommand(project);
    const job = await loadJob(project.jobsDirectory, name);
    const after = await readWords(rest, tableFor(job, flags));
    return { job, line: after.line, options: { ...before.options, ...after.options } };
  };
  // Some flags change how the job is loaded, yet only the loaded job can say whether they are its own.
  // So assume that they are the runner's, and load again in the rare case that they were not.
  const assumed = { ...before.options, ...(await readWords(rest, runnerTable)).options };
  const unload = checkpoint();
  let loaded = await load(assumed);
  if (assumed["no-build"] && !loaded.options["no-build"]) {
    unload();
    loaded = await load(loaded.options);
  }

  const { job, line, options } = loaded;
  const named = { job, name, prefix: job.commandPrefix ?? `job ${place} run ${envName}` };
  if (options.help) return printHelp(named);
  await start({ ...named, ...(await argumentsFrom(named, line, options)), project, environment, options });
}
