import type { Interfaces } from "@oclif/core";
import { convertInput, type FlagTable, type RawInput } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import { shellLine } from "../core/terminal.js";
import { checkpoint } from "../loader/modules.js";
import { runBuildCommand } from "../project/build.js";
import { applyVariables, type Environment, environmentNamed } from "../project/environment.js";
import { findJob, jobNotFound, loadJob } from "../project/jobs.js";
import { openProject, type Project } from "../project/project.js";
import {
  InvalidInput,
  type NamedJob,
  printHelp,
  type RunnerOptions,
  rawInputFrom,
  readWords,
  tableFor,
  validArguments,
} from "./arguments.js";
import { confirmEnvironment, hasTerminal } from "./confirm.js";
import { log } from "./output.js";
import { encodePayload } from "./payload.js";
import { readTaskPlan, type TaskPlan } from "./task-plan.js";

/** A job with valid arguments, ready to start. */
export interface PreparedRun extends NamedJob {
  project: Project;
  environment: Environment;
  options: RunnerOptions;
  plan: TaskPlan;
  /** What the handler gets, if it runs in this process. */
  args: unknown;
  /** What a task in another process needs. */
  payload(): string;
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

function requireTerminal({ interactive, help }: RunnerOptions): void {
  if (!interactive || help || hasTerminal()) return;
  throw new UserError("--interactive needs a terminal.", {
    hint: "Give the job's arguments as flags, or with --args.",
  });
}

/** Takes a run command from its words to a started job. */
export async function launch({ place, argv, flags, showHelp, start }: Launch): Promise<void> {
  const runnerTable = tableFor({}, flags);
  const { head, rest } = splitAtJob(argv, runnerTable);
  const before = await readWords(head, runnerTable);
  const [envName, typedName] = before.line.positionals;
  if (before.options.help && typedName === undefined) return showHelp();
  if (before.line.problems.length > 0) {
    throw new InvalidInput(
      before.line.problems,
      `A job's own flags go after its name: job ${place} run <env> <job> [flags]`,
    );
  }
  requireTerminal(before.options);

  const project = await openProject();
  if (envName === undefined) {
    const hint = `Environments: ${Object.keys(project.config.environments).join(", ")}`;
    throw new UserError(`Name an environment and a job: job ${place} run <env> <job>`, { hint });
  }
  const environment = environmentNamed(project, envName);
  if (typedName === undefined && !before.options.interactive) throw jobNotFound(project.jobsDirectory, undefined);

  let name = typedName;
  let isBuilt = false;
  const unload = checkpoint();
  const load = async (options: RunnerOptions) => {
    await applyVariables(project, environment, { withSecrets: false });
    if (!options["no-build"] && !isBuilt) await runBuildCommand(project);
    isBuilt ||= !options["no-build"];
    name ??= await (await import("./interview.js")).pickJob(project.jobsDirectory);
    findJob(project.jobsDirectory, name);
    unload();
    if (needsSecrets(options)) await applyVariables(project, environment, { withSecrets: true });
    const job = await loadJob(project.jobsDirectory, name);
    const table = tableFor(job, flags);
    const after = await readWords(rest, table);
    const named = { job, name, prefix: job.commandPrefix ?? `job ${place} run ${envName}` };
    return { named, table, line: after.line, options: { ...before.options, ...after.options } };
  };
  const needsSecrets = (options: RunnerOptions) =>
    Boolean(environment.secrets?.length) && !options.help && (!options.interactive || hasTerminal());
  const needsBuild = (options: RunnerOptions) => Boolean(project.config.buildCommand) && !options["no-build"];

  // Some flags change how the job is loaded, yet only the loaded job can say whether they are its own.
  // So assume that they are the runner's, and load again in the rare case that they were not.
  const assumed = { ...before.options, ...(await readWords(rest, runnerTable)).options };
  let loaded = await load(assumed);
  if ([needsSecrets, needsBuild].some((needs) => needs(loaded.options) && !needs(assumed)))
    loaded = await load(loaded.options);

  const { named, table, line, options } = loaded;
  if (options.help) return printHelp(named);
  requireTerminal(options);
  const input = await rawInputFrom(line, options);
  const plan = readTaskPlan(options, input.problems);
  if (options.interactive) {
    const without = (words: string[], from: FlagTable) =>
      words.filter((word) => !(/^(-i|--interactive)$/.test(word) && from.find(word.replace(/^-+/, ""))?.flag.isRunner));
    const typed = [...without(head, runnerTable), ...(typedName ? [] : [named.name]), ...without(rest, table)];
    await interview(named, input, ["job", place, "run", ...typed]);
  }
  const args = await validArguments(named, input);
  await confirmEnvironment(environment, `run ${named.name}`, options.yes === true);
  const payload = () =>
    encodePayload({ env: envName, job: named.name, input: convertInput(named.job.schema, input.raw) });
  await start({ ...named, project, environment, options, plan, args, payload });
}

async function interview(named: NamedJob, input: RawInput, typed: string[]): Promise<void> {
  // A mistake in what was typed is reported before the first question, not after the last.
  await validArguments(named, input).catch((error) => {
    const mistakes =
      error instanceof InvalidInput &&
      error.problems.filter(({ code, path }) => code !== "required" && (code !== "invalid" || path.length > 0));
    if (!mistakes) throw error;
    if (mistakes.length > 0) throw new InvalidInput(mistakes);
  });
  const answers = await (await import("./interview.js")).askForMissing(named.job, input.raw);
  log.info(`\nThe same run, without prompts:\n${shellLine([...typed, ...answers])}\n`);
}
