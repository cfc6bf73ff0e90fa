// Running a job without the CLI: from a script of the user's own.
import { join, resolve } from "node:path";
import { convertInput } from "../../plugins/zod-bridge/index.js";
import type { Logger } from "../core/config.js";
import type { RunnerOptions } from "../core/run-command.js";
import { runnerFlags } from "../core/runner-flags.js";
import { InvalidInput, rawInputFrom, validArguments } from "../input/arguments.js";
import { interview, requireTerminal, withoutInteractive } from "../input/interactive-run.js";
import { describeJob, type NamedJob } from "../input/job-help.js";
import { readWords, tableFor } from "../input/words.js";
import { checkpoint, startLoader } from "../loader/modules.js";
import { wordsFor } from "../project/argv-job.js";
import { printJobList } from "../project/catalog.js";
import { findJob, jobNotFound, listedName, loadJob } from "../project/jobs.js";
import { Startup } from "../project/startup.js";
import { readFlagProblems } from "../records/read-flags.js";
import { currentSlot } from "../run/current-run.js";
import { callHandler } from "../run/handler.js";
import { execute, gracePeriodOf } from "../run/lifecycle.js";
import { superviseProcess } from "../run/process.js";
import { Run } from "../run/run.js";
import { expectJson, printJson } from "../terminal/json-output.js";
import { log, messages } from "../terminal/log.js";
import { flushStreams } from "../terminal/streams.js";

const FLAGS = { help: runnerFlags.help, args: runnerFlags.args, read: runnerFlags.read };
const SCRIPT_FLAGS = {
  ...FLAGS,
  json: runnerFlags.json,
  llms: runnerFlags.llms,
  interactive: runnerFlags.interactive,
  restart: runnerFlags.restart,
};

/** Gives nothing when something about the job was asked for, and shown. `given` came before the job's name. */
async function readArguments(named: NamedJob, argv: string[], flags = FLAGS, given: RunnerOptions = {}) {
  const table = tableFor(named.job, flags);
  const { line, options: after, read } = await readWords(wordsFor(named.job, argv, table), table);
  const options = { ...given, ...after };
  if (await describeJob(named, options)) return undefined;
  if (options.json !== undefined) expectJson();
  requireTerminal(options);
  const input = await rawInputFrom(named.job, line);
  input.problems.push(...(await readFlagProblems(read)));
  if (options.interactive) {
    const typed = [...named.prefix.split(" "), named.name, ...withoutInteractive(argv, table)];
    await interview(named, input, [], typed);
  }
  const args = await validArguments(named, input);
  return { options, args, read, typed: () => convertInput(named.job.schema, input.raw) };
}

/** What calling a job's function does. The handler's error is the caller's to catch. */
export async function callJob(named: NamedJob, argv: string[]): Promise<void> {
  const given = await readArguments(named, argv).catch(async (error) => {
    if (!(error instanceof InvalidInput)) throw error;
    log.error(error.message);
    await flushStreams();
    process.exit(1);
  });
  if (!given) return;
  const { args, typed, read } = given;
  await callHandler({ job: named.job, name: named.name, args, typed, read, env: "" }, new AbortController().signal);
}

export interface RunJobOptions {
  jobsDirectory: string;
  /** Runs before the job's module is evaluated; never for help. */
  beforeLoad?: () => unknown;
  /** Runs before a handler; never for help or invalid input. Under the name gcp-job-runner, right after `beforeLoad`. */
  initialize?: () => unknown;
  /** Runs after the handler however it ended, within the grace period. */
  finalize?: () => unknown;
  /** Seconds that a handler gets after a signal. Default 5. */
  gracePeriod?: number;
  logger?: Logger;
  /** What comes before the job's name in help. */
  commandPrefix?: string;
}

async function chooseJob(directory: string, typed: string | undefined, given: RunnerOptions): Promise<string> {
  requireTerminal(given);
  if (typed !== undefined) return typed;
  if (!given.interactive) throw jobNotFound(directory, undefined);
  const { pickJob } = await import("../input/interview.js");
  const unload = checkpoint();
  const name = await pickJob(directory);
  // The list was made without `beforeLoad`.
  unload();
  return name;
}

async function asksForHelp(job: Parameters<typeof tableFor>[0], argv: string[]): Promise<boolean> {
  const { options } = await readWords(argv, tableFor(job, SCRIPT_FLAGS));
  return Boolean(options.help || options.llms);
}

/** A word that looks like a call for help may be a flag of the job's own, which only the loaded job can say. */
async function loadToRun(directory: string, name: string, argv: string[], startup: Startup) {
  findJob(directory, name);
  if (startup.startsEarly && (await asksForHelp({}, argv))) {
    const unload = checkpoint();
    const job = await loadJob(directory, name);
    if (await asksForHelp(job, argv)) return job;
    unload();
  }
  await startup.beforeLoad();
  return startup.load(() => loadJob(directory, name));
}

export function runFromArgv(options: RunJobOptions): Promise<never> {
  return superviseProcess(async () => {
    messages.logger = options.logger;
    const directory = resolve(options.jobsDirectory);
    startLoader(join(directory, "index.ts"), { yieldsToOthers: true });
    const words = process.argv.slice(2);
    const [first = ""] = words;
    if (["--list", "--help", "-h"].includes(first)) return printJobList(directory);
    const before = { interactive: ["-i", "--interactive"].includes(first) };
    const [typedName, ...argv] = before.interactive ? words.slice(1) : words;
    const name = listedName(directory, await chooseJob(directory, typedName, before));

    const startup = new Startup(options, directory);
    const job = await loadToRun(directory, name, argv, startup);
    const prefix = options.commandPrefix ?? job.commandPrefix ?? "job";
    const given = await readArguments({ job, name, prefix }, argv, SCRIPT_FLAGS, before);
    if (!given) return;
    const gracePeriod = gracePeriodOf(job, options, "local");
    const settings = { restart: given.options.restart === true, gracePeriod, jobsDirectory: directory };
    const steps = { initialize: startup.initialize, finalize: options.finalize };
    const { args, typed, read } = given;
    const slot = currentSlot();
    slot.run = new Run({ name, env: "", args, typed, settings, read }, slot.run);
    const result = await execute(slot.run, { job, name, args, typed, ...steps });
    if (given.options.json !== undefined) printJson(result);
  });
}
