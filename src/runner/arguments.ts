import type { Interfaces } from "@oclif/core";
import {
  type CommandLine,
  coerceAndValidate,
  FlagTable,
  formatProblems,
  gatherInput,
  generateFullHelp,
  inBox,
  type RawInput,
  readCommandLine,
} from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import type { Job } from "../core/job.js";
import type { RunnerOptions } from "../core/launch.js";
import { print } from "./output.js";

/** A job, with how it is called. */
export interface NamedJob {
  job: Job;
  name: string;
  /** What comes before the name, such as `job local run stag`. */
  prefix: string;
}

export class InvalidInput extends UserError {
  constructor(
    readonly problems: Problem[],
    help?: string,
  ) {
    super(formatProblems(problems), { code: "INVALID_INPUT", hint: help && `\n${help}` });
  }
}

export function tableFor(job: Pick<Job, "schema" | "aliases">, flags: Interfaces.FlagInput): FlagTable {
  const table = new FlagTable(job);
  for (const [name, { char, type }] of Object.entries(flags)) {
    const takes = type === "boolean" ? "switch" : "one";
    table.addRunnerFlag(char ? [name, char] : [name], { path: [name], takes, isRunner: true });
  }
  return table;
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

function helpFor({ job, name, prefix }: NamedJob): string {
  return generateFullHelp(job.schema, { ...job, name, commandPrefix: prefix });
}

export function printHelp(named: NamedJob): void {
  print(inBox(helpFor(named)));
}

export function rawInputFrom(line: CommandLine, options: RunnerOptions): Promise<RawInput> {
  return gatherInput(line, { args: options.args as string | undefined });
}

/** What the handler gets. Throws everything that is wrong with the input at once. */
export async function validArguments(named: NamedJob, { raw, problems: earlier }: RawInput): Promise<unknown> {
  const { value, problems } = await coerceAndValidate(named.job.schema, raw, earlier);
  if (problems.length > 0) throw new InvalidInput(problems, helpFor(named));
  return value;
}
