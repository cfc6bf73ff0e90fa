import { convertInput, type FlagTable, type RawInput, Words } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import type { Launch, RunnerOptions } from "../core/launch.js";
import { shellLine } from "../core/terminal.js";
import { checkpoint } from "../loader/modules.js";
import { runBuildCommand } from "../project/build.js";
import { applyVariables } from "../project/environment.js";
import { findJob, jobNotFound, loadJob, loadJobForCloud } from "../project/jobs.js";
import { openProject } from "../project/project.js";
import {
  InvalidInput,
  type NamedJob,
  printHelp,
  rawInputFrom,
  readWords,
  tableFor,
  validArguments,
} from "./arguments.js";
import { confirmEnvironment, hasTerminal } from "./confirm.js";
import { log } from "./output.js";
import { encodePayload } from "./payload.js";
import { readTaskPlan } from "./task-plan.js";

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
export async function launch({ place, argv, flags, showHelp, check, start }: Launch): Promise<void> {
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
  const environment = project.environment(envName);
  if (typedName === undefined && !before.options.interactive) throw jobNotFound(project.jobsDirectory, undefined);

  let name = typedName;
  let isBuilt = false;
  const unload = checkpoint();
  const load = async (options: RunnerOptions) => {
    await applyVariables(project, environment, { place, withSecrets: false });
    if (!options["no-build"] && !isBuilt) await runBuildCommand(project);
    isBuilt ||= !options["no-build"];
    name ??= await (await import("./interview.js")).pickJob(project.jobsDirectory);
    findJob(project.jobsDirectory, name);
    unload();
    if (needsSecrets(options)) await applyVariables(project, environment, { place, withSecrets: true });
    const job = await (place === "cloud" && !options.help
      ? loadJobForCloud(project, environment, name)
      : loadJob(project.jobsDirectory, name));
    const table = tableFor(job, flags);
    const after = await readWords(rest, table);
    const named = { job, name, prefix: job.commandPrefix ?? `job ${place} run ${envName}` };
    return { named, table, line: after.line, options: { ...before.options, ...after.options } };
  };
  const needsSecrets = (options: RunnerOptions) =>
    place === "local" &&
    Boolean(environment.secrets?.length) &&
    !options.help &&
    (!options.interactive || hasTerminal());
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
  if (place === "cloud") input.problems.push(...localFileProblems(table, input));
  const args = await validArguments(named, input);
  const payload = () =>
    encodePayload({ env: envName, job: named.name, input: convertInput(named.job.schema, input.raw) });
  const run = { name: named.name, job: named.job, project, environment, options, plan, args, payload };
  await check?.(run);
  await confirmEnvironment(environment, `run ${named.name}`, options.yes === true);
  await start(run);
}

/** A path on this machine would only be refused once the container had started. */
function localFileProblems({ fields }: FlagTable, { raw }: RawInput): Problem[] {
  return fields.flatMap(({ key, settings }) => {
    const given = raw[key] instanceof Words ? raw[key].texts[0] : raw[key];
    if (!settings.file || typeof given !== "string" || !/^([/\\]|[a-z]:[/\\]|\.\.[/\\])/i.test(given)) return [];
    const hint = "Upload it to the environment's inputFilesPath, and give its name there.";
    return { code: "invalid", path: [key], message: `'${given}' is a path on this machine`, hint } as const;
  });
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
