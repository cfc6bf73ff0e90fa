// From what was read to what the handler gets.
import {
  applyFallbacks,
  type CommandLine,
  coerceAndValidate,
  fieldsOf,
  formatProblems,
  gatherInput,
  pasteWarnings,
  type RawInput,
  terseError,
  withAbsentFilled,
} from "../../plugins/zod-bridge/index.js";
import { UserError, withDetails } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import type { Job } from "../core/job.js";
import { log } from "../terminal/log.js";
import { noteMarkedSecrets } from "../terminal/secret-fields.js";
import { helpFor, type NamedJob } from "./job-help.js";

/** A field with a `name` is reported under it, since its key is no flag. */
function underFlagNames(problems: Problem[], job: Job | undefined): Problem[] {
  const fields = fieldsOf(job?.schema);
  return problems.map((problem) => {
    const [first, ...rest] = problem.path;
    const name = fields.find(({ key }) => key === first)?.settings.name;
    return name === undefined ? problem : { ...problem, path: [name, ...rest] };
  });
}

export class InvalidInput extends UserError {
  /** The message without the help. */
  readonly summary: string;

  constructor(
    readonly problems: Problem[],
    { job, help }: { job?: Job; help?: string | undefined } = {},
  ) {
    const summary = job?.style ? terseError(job, problems).message : formatProblems(underFlagNames(problems, job));
    super(summary, { code: "INVALID_INPUT", hint: help && `\n${help}` });
    this.summary = summary;
    // The builder's and plain functions' errors are one line, and no list of problems.
    withDetails(this, { problems, summary, help: job?.style ? undefined : help || undefined });
  }
}

interface InputSources {
  /** What came before the job's name, which may hold `--args` too. */
  head?: CommandLine;
  /** Those that `env` settings may fall back on. */
  variables?: NodeJS.ProcessEnv;
  warn?(message: string): void;
}

/** Gathers a job's input from its flags, JSON and variables, and warns of values that pasting may have spoilt. Notes `--json` on the job. */
export async function rawInputFrom(
  job: Job,
  line: CommandLine,
  { head, variables = process.env, warn = log.warn }: InputSources = {},
): Promise<RawInput> {
  const flags = [...(head?.flags ?? []), ...line.flags];
  const jobFlags = flags.filter(({ flag }) => !flag.isRunner);
  job.printing = flags.some(({ flag }) => flag.isRunner && flag.path[0] === "json") ? "json" : "text";
  const input = await gatherInput({ ...line, flags });
  input.problems.push(...applyFallbacks(job, input.raw, variables));
  noteMarkedSecrets(job.schema, input.raw);
  for (const warning of jobFlags.flatMap(({ name, texts }) => pasteWarnings(name, texts))) warn(warning);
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
  const help = showsHelp === true ? await helpFor(named, { isAfterError: true }) : showsHelp || undefined;
  throw new InvalidInput(problems, { job, help });
}
