// Running a job without the CLI: from a script of the user's own.
import { join, resolve } from "node:path";
import type { Logger } from "../core/config.js";
import { runnerFlags } from "../core/runner-flags.js";
import { InvalidInput, rawInputFrom, validArguments } from "../input/arguments.js";
import { describeJob, type NamedJob } from "../input/job-help.js";
import { readWords, tableFor } from "../input/words.js";
import { startLoader } from "../loader/modules.js";
import { printJobList } from "../project/catalog.js";
import { jobNotFound, loadJob } from "../project/jobs.js";
import { callHandler, execute } from "../run/lifecycle.js";
import { superviseProcess } from "../run/process.js";
import { expectJson, printJson } from "../terminal/json-output.js";
import { log, useLogger } from "../terminal/log.js";
import { flushStreams } from "../terminal/streams.js";

const FLAGS = { help: runnerFlags.help, args: runnerFlags.args };
const SCRIPT_FLAGS = { ...FLAGS, json: runnerFlags.json, llms: runnerFlags.llms };

/** Gives nothing when something about the job was asked for, and shown. */
async function readArguments(named: NamedJob, argv: string[], flags = FLAGS) {
  const { line, options } = await readWords(argv, tableFor(named.job, flags));
  if (await describeJob(named, options)) return undefined;
  if (options.json !== undefined) expectJson();
  return { options, args: await validArguments(named, await rawInputFrom(named.job, line)) };
}

/** What calling a job's function does. The handler's error is the caller's to catch. */
export async function callJob(named: NamedJob, argv: string[]): Promise<void> {
  const given = await readArguments(named, argv).catch(async (error) => {
    if (!(error instanceof InvalidInput)) throw error;
    log.error(error.message);
    await flushStreams();
    process.exit(1);
  });
  if (given) await callHandler({ job: named.job, args: given.args, env: "" }, new AbortController().signal);
}

export interface RunJobOptions {
  jobsDirectory: string;
  /** Runs before a handler; never for help or invalid input. */
  initialize?: () => unknown;
  logger?: Logger;
  /** What comes before the job's name in help. */
  commandPrefix?: string;
}

export function runFromArgv({ jobsDirectory, initialize, logger, commandPrefix }: RunJobOptions): Promise<never> {
  return superviseProcess(async () => {
    useLogger(logger);
    const directory = resolve(jobsDirectory);
    startLoader(join(directory, "index.ts"), { yieldsToOthers: true });
    const [name, ...argv] = process.argv.slice(2);
    if (name === "--list" || name === "--help" || name === "-h") return printJobList(directory);
    if (name === undefined) throw jobNotFound(directory, name);
    const job = await loadJob(directory, name);
    const given = await readArguments(
      { job, name, prefix: commandPrefix ?? job.commandPrefix ?? "job" },
      argv,
      SCRIPT_FLAGS,
    );
    if (!given) return;
    const result = await execute({ job, name, args: given.args, env: "", initialize });
    if (given.options.json !== undefined) printJson(result);
  });
}
