// Takes a run command from its words to a started job.
import { convertInput } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import type { Project } from "../core/project.js";
import type { Launch, Place } from "../core/run-command.js";
import { InvalidInput, rawInputFrom, validArguments } from "../input/arguments.js";
import { confirmEnvironment } from "../input/confirm.js";
import { interview, requireTerminal, withoutInteractive } from "../input/interactive-run.js";
import { describeJob } from "../input/job-help.js";
import { checkRemoteInput } from "../input/remote-input.js";
import { readTaskPlan } from "../input/task-plan.js";
import { readWords, splitAtJob, tableFor } from "../input/words.js";
import { environmentsHint, fixedVariables, remoteVariables } from "../project/environment.js";
import { jobNotFound } from "../project/jobs.js";
import { openProject } from "../project/project.js";
import { encodePayload } from "../run/payload.js";
import { currentUser } from "../run/run-hooks.js";
import { expectJson, printJson, stopExpectingJson } from "../terminal/json-output.js";
import { loadJobToRun } from "./load-job.js";

function environmentFor(project: Project, name: string | undefined, place: Place) {
  if (name !== undefined) return project.environment(name);
  throw new UserError(`Name an environment and a job: job ${place} run <env> <job>`, {
    hint: environmentsHint(project.config),
  });
}

export async function startRun({ place, argv, flags, showHelp, prepare }: Launch): Promise<void> {
  const runnerTable = tableFor({}, flags);
  const { head, names, rest } = splitAtJob(argv, runnerTable);
  // --list stands in place of a job's name, and is no flag of a run.
  const wantsList = names.length < 2 && head.includes("--list");
  const runnerWords = wantsList ? head.filter((word) => word !== "--list") : head;
  const before = await readWords(runnerWords, runnerTable);
  const [envName, typedName] = before.line.positionals;
  if (before.options.help && typedName === undefined) return showHelp();
  if (before.options.llms && typedName === undefined) {
    const { printTools } = await import("./tool-list.js");
    return printTools(await openProject(), `job ${place} run ${envName ?? "<env>"}`);
  }
  if (wantsList && before.line.problems.length === 0) {
    const { listForRun } = await import("./list-for-run.js");
    return listForRun(place, envName, before.options);
  }

  const after = await readWords(rest, runnerTable);
  const assumed = { ...before.options, ...after.options };
  if (assumed.json !== undefined) expectJson();
  if (before.line.problems.length > 0) {
    const help = `A job's own flags go after its name: job ${place} run <env> <job> [flags]`;
    throw new InvalidInput(before.line.problems, { help });
  }
  requireTerminal(before.options);

  const project = await openProject();
  const environment = environmentFor(project, envName, place);
  if (typedName === undefined && !before.options.interactive) throw jobNotFound(project.jobsDirectory, undefined);
  const request = { place, flags, project, environment, name: typedName, given: before.options, rest };
  const { named, table, line, options, isConfirmed } = await loadJobToRun(request, assumed);
  if (await describeJob(named, options)) return;
  const wantsResult = options.json !== undefined;
  if (wantsResult) expectJson();
  else stopExpectingJson();
  requireTerminal(options);

  const { job, name } = named;
  const isRemote = place !== "local";
  const variables = isRemote ? remoteVariables(project, environment) : process.env;
  const input = await rawInputFrom(job, line, { head: before.line, variables });
  const localInput = fixedVariables(project, environment, "local").JOB_INPUT_FILES_PATH;
  const deferred = isRemote ? checkRemoteInput(table, input, environment, localInput) : [];
  const plan = readTaskPlan(options, input.problems);
  if (options.interactive) {
    const picked = typedName ? [] : [name];
    const typed = [...withoutInteractive(head, runnerTable), ...picked, ...withoutInteractive(rest, table)];
    await interview(named, input, deferred, ["job", place, "run", ...typed]);
  }
  const args = await validArguments(named, input, deferred);

  const payload = () =>
    encodePayload({
      env: environment.name,
      job: name,
      input: convertInput(job.schema, input.raw),
      wantsResult: wantsResult || undefined,
      user: currentUser(),
    });
  const start = await prepare({ name, job, project, environment, options, plan, args, payload });
  await confirmEnvironment(environment, `run ${name}`, isConfirmed || options.yes === true);
  const result = await start();
  if (wantsResult) printJson(result);
}
