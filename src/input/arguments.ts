import type { Interfaces } from "@oclif/core";
import {
  applyFallbacks,
  type CommandLine,
  coerceAndValidate,
  FlagTable,
  fieldsOf,
  formatProblems,
  gatherInput,
  generateFullHelp,
  inBox,
  type RawInput,
  readCommandLine,
  terseError,
  withAbsentFilled,
} from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import type { Job } from "../core/job.js";
import type { RunnerOptions } from "../core/run-command.js";
import { hasHook, runHook } from "../plugin-host/loaded-plugins.js";
import { printJson, stopExpectingJson } from "../terminal/json-output.js";
import { print } from "../terminal/log.js";
import { mask } from "../terminal/masking.js";
import { ownFlags } from "./built-in-flags.js";
import { commandHelp } from "./command-help.js";

/** A job, with how it is called. */
export interface NamedJob {
  job: Job;
  name: string;
  /** What comes before the name, such as `job local run stag`. */
  prefix: string;
}

export class InvalidInput extends UserError {
  /** The message without the help. */
  readonly summary: string;

  constructor(
    readonly problems: Problem[],
    { job, help }: { job?: Job; help?: string | undefined } = {},
  ) {
    const summary = job?.style ? terseError(job, problems).message : formatProblems(problems);
    super(summary, { code: "INVALID_INPUT", hint: help && `\n${help}` });
    this.summary = summary;
  }
}

export function tableFor(job: Pick<Job, "schema" | "aliases" | "command">, flags: Interfaces.FlagInput): FlagTable {
  const table = new FlagTable(job);
  // After --json, a word that a positional could take is its value only if it looks like JSON.
  const isInput = (word: string) => /^\s*[{[]/.test(word) || ("handler" in job && table.positionals.length === 0);
  for (const { name, spellings, takes } of ownFlags(flags, job.command)) {
    table.addRunnerFlag(spellings, { path: [name], takes, isRunner: true, wants: isInput });
  }
  return table;
}

/** Splits `[flags] <env> [flags] <job> [rest]`. Everything up to the job's name is the runner's. */
export function splitAtJob(argv: string[], table: FlagTable): { head: string[]; names: string[]; rest: string[] } {
  const names: string[] = [];
  let index = 0;
  for (; index < argv.length && names.length < 2; index++) {
    const word = argv[index] as string;
    const flag = table.find(word.replace(/^-+/, ""))?.flag;
    if (!word.startsWith("-")) names.push(word);
    else if (flag?.takes === "one" || (flag?.takes === "optional" && flag.wants?.(argv[index + 1] ?? ""))) index++;
  }
  return { head: argv.slice(0, index), names, rest: argv.slice(index) };
}

export async function readWords(
  argv: string[],
  table: FlagTable,
): Promise<{ line: CommandLine; options: RunnerOptions }> {
  const line = await readCommandLine(argv, table);
  const options: RunnerOptions = {};
  for (const { flag, texts } of line.flags.filter(({ flag }) => flag.isRunner)) {
    const [text] = texts;
    if (flag.takes === "switch" && text !== "true" && text !== "false") {
      line.problems.push({ code: "invalid", path: flag.path, message: "Expected true or false" });
    }
    options[String(flag.path)] = flag.takes === "switch" ? text === "true" : (text ?? true);
  }
  return { line, options };
}

function helpFor({ job, name, prefix }: NamedJob, { error = false } = {}): string {
  if (job.command)
    return commandHelp([{ name: `${prefix} ${name}`, config: { ...job.command, aliases: [] }, job }], {
      error,
    }).trimEnd();
  return generateFullHelp(job.schema, { ...job, name, commandPrefix: prefix });
}

async function pluginHelp({ job, name }: NamedJob, text: string): Promise<string | undefined> {
  if (!(await hasHook("jobwright:help"))) return undefined;
  return (
    await runHook("jobwright:help", { job: name, description: job.description, fields: fieldsOf(job.schema), text })
  )[0];
}

async function printHelp(named: NamedJob): Promise<void> {
  const usual = helpFor(named);
  const own = (await pluginHelp(named, usual)) ?? (named.job.command && usual);
  // A renderer's or a command's own styles may colour it.
  if (own === undefined) print(inBox(usual));
  else process.stdout.write(`${mask(own)}\n`);
}

/** Answers --help, --llms or a command's --version. Gives whether one was asked for. */
export async function describeJob(named: NamedJob, { help, llms, version }: RunnerOptions): Promise<boolean> {
  if (!help && !llms && !version) return false;
  stopExpectingJson();
  if (help) await printHelp(named);
  else if (llms) printJson((await import("./tools.js")).toolList([named], `${named.prefix} --json '<input>' <name>`));
  else print(String(named.job.command?.version));
  return true;
}

/** `variables` are those that `env` settings may fall back on. */
export async function rawInputFrom(
  job: Job,
  line: CommandLine,
  { args, json }: RunnerOptions,
  variables = process.env,
): Promise<RawInput> {
  const text = (option: unknown) => (typeof option === "string" ? option : undefined);
  const input = await gatherInput(line, { args: text(args), json: text(json) });
  input.problems.push(...applyFallbacks(job, input.raw, variables));
  return input;
}

/** What the handler gets. Throws everything that is wrong with the input at once, but for the fields in `deferred`. */
export async function validArguments(
  named: NamedJob,
  { raw, problems: earlier }: RawInput,
  deferred: string[] = [],
): Promise<unknown> {
  const { job } = named;
  const { value, problems: all } = await coerceAndValidate(job.schema, withAbsentFilled(job, raw), earlier);
  const problems = all.filter(({ path }) => !deferred.includes(String(path[0])));
  if (problems.length === 0) return value;
  const showsHelp = job.style ? job.command?.showHelpAfterError : true;
  if (showsHelp !== true) throw new InvalidInput(problems, { job, help: showsHelp || undefined });
  const usual = helpFor(named, { error: true });
  throw new InvalidInput(problems, { job, help: (await pluginHelp(named, usual)) ?? usual });
}
