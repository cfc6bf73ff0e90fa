import { applyFallbacks, convertInput, type FlagTable, type RawInput } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import type { Launch, RunnerOptions } from "../core/run-command.js";
import { shellLine } from "../core/terminal.js";
import {
  describeJob,
  InvalidInput,
  type NamedJob,
  rawInputFrom,
  readWords,
  splitAtJob,
  tableFor,
  validArguments,
} from "../input/arguments.js";
import { confirmEnvironment, hasTerminal } from "../input/confirm.js";
import { checkCloudInput } from "../input/remote-input.js";
import { readTaskPlan } from "../input/task-plan.js";
import { environmentsHint, remoteVariables } from "../project/environment.js";
import { jobNotFound } from "../project/jobs.js";
import { openProject } from "../project/project.js";
import { encodePayload } from "../run/payload.js";
import { currentUser } from "../run/run-hooks.js";
import { expectJson, printJson, stopExpectingJson } from "../terminal/json-output.js";
import { log } from "../terminal/log.js";
import { loadJobToRun } from "./load-job.js";

function requireTerminal({ interactive, help }: RunnerOptions): void {
  if (!interactive || help || hasTerminal()) return;
  throw new UserError("--interactive needs a terminal.", {
    hint: "Give the job's arguments as flags, or with --args.",
  });
}

/** Takes a run command from its words to a started job. */
export async function launch({ place, argv, flags, showHelp, prepare }: Launch): Promise<void> {
  const runnerTable = tableFor({}, flags);
  const { head, rest } = splitAtJob(argv, runnerTable);
  const before = await readWords(head, runnerTable);
  const [envName, typedName] = before.line.positionals;
  if (before.options.help && typedName === undefined) return showHelp();
  if (before.options.llms && typedName === undefined) {
    return (await import("./tool-list.js")).printTools(await openProject(), `job ${place} run ${envName ?? "<env>"}`);
  }
  const assumed = { ...before.options, ...(await readWords(rest, runnerTable)).options };
  if (assumed.json !== undefined) expectJson();
  if (before.line.problems.length > 0) {
    const help = `A job's own flags go after its name: job ${place} run <env> <job> [flags]`;
    throw new InvalidInput(before.line.problems, { help });
  }
  requireTerminal(before.options);

  const project = await openProject();
  if (envName === undefined) {
    const hint = environmentsHint(project.config);
    throw new UserError(`Name an environment and a job: job ${place} run <env> <job>`, { hint });
  }
  const environment = project.environment(envName);
  if (typedName === undefined && !before.options.interactive) throw jobNotFound(project.jobsDirectory, undefined);

  const request = { place, flags, project, environment, name: typedName, given: before.options, rest };
  const { named, table, line, options } = await loadJobToRun(request, assumed);
  if (await describeJob(named, options)) return;
  const wantsResult = options.json !== undefined || undefined;
  if (wantsResult) expectJson();
  else stopExpectingJson();
  requireTerminal(options);
  const input = await rawInputFrom(
    named.job,
    line,
    options,
    place === "cloud" ? remoteVariables(project, environment) : process.env,
  );
  const deferred = place === "cloud" ? checkCloudInput(table, input, environment) : [];
  const plan = readTaskPlan(options, input.problems);
  if (options.interactive) {
    const without = (words: string[], from: FlagTable) =>
      words.filter((word) => !(/^(-i|--interactive)$/.test(word) && from.find(word.replace(/^-+/, ""))?.flag.isRunner));
    const typed = [...without(head, runnerTable), ...(typedName ? [] : [named.name]), ...without(rest, table)];
    await interview(named, input, deferred, ["job", place, "run", ...typed]);
  }
  const args = await validArguments(named, input, deferred);
  const payload = () =>
    encodePayload({
      env: envName,
      job: named.name,
      input: convertInput(named.job.schema, input.raw),
      wantsResult,
      user: currentUser(),
    });
  const start = await prepare({ name: named.name, job: named.job, project, environment, options, plan, args, payload });
  await confirmEnvironment(environment, `run ${named.name}`, options.yes === true);
  const result = await start();
  if (wantsResult) printJson(result);
}

async function interview(named: NamedJob, input: RawInput, deferred: string[], typed: string[]): Promise<void> {
  // A mistake in what was typed is reported before the first question, not after the last.
  await validArguments(named, input).catch((error) => {
    const mistakes =
      error instanceof InvalidInput &&
      error.problems.filter(({ code, path }) => code !== "required" && (code !== "invalid" || path.length > 0));
    if (!mistakes) throw error;
    if (mistakes.length > 0) throw new InvalidInput(mistakes, named);
  });
  const answers = await (await import("../input/interview.js")).askForMissing(named.job, input.raw, deferred);
  input.problems.push(...applyFallbacks(named.job, input.raw, {}));
  log.info(`\nThe same run, without prompts:\n${shellLine([...typed, ...answers])}\n`);
}
