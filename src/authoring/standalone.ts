// Runs what the builder made as a CLI of its own: from `parseAsync`, or as a plugin's command.
import { convertInput, FlagTable, terseError } from "../../plugins/zod-bridge/index.js";
import type { CommandContext, CommandExit } from "../core/command-config.js";
import type { Job } from "../core/job.js";
import { closest } from "../core/suggest.js";
import { printable } from "../core/terminal.js";
import { InvalidInput, rawInputFrom, validArguments } from "../input/arguments.js";
import { builtInFlags } from "../input/built-in-flags.js";
import { commandHelp, helpCommandOf, lastOf, type Step, stepInto, viewOf } from "../input/command-help.js";
import { toolList } from "../input/tools.js";
import { readWords, tableFor } from "../input/words.js";
import { callHandler } from "../run/handler.js";
import { errorDocument, expectJson, safeJson, stopExpectingJson } from "../terminal/json-output.js";
import { mask } from "../terminal/masking.js";
import { flushStreams } from "../terminal/streams.js";
import { renderedText } from "./command-job.js";

function outputOf(trail: Step[]) {
  const {
    writeOut = (text: string) => process.stdout.write(text),
    writeErr = (text: string) => process.stderr.write(text),
    outputError = (text: string, write: (text: string) => void) => write(text),
  } = lastOf(trail).config.configureOutput ?? {};
  return { writeOut, writeErr, outputError, writeJson: (value: unknown) => writeOut(`${safeJson(value, 2)}\n`) };
}

async function exit(trail: Step[], exitCode: number, code: string, message: string): Promise<never> {
  const { exitOverride } = lastOf(trail).config;
  const reason: CommandExit = Object.assign(new Error(message), { name: "CommandExit", code, exitCode });
  if (exitOverride === true) throw reason;
  if (exitOverride) exitOverride(reason);
  await flushStreams();
  process.exit(exitCode);
}

function refuse(trail: Step[], { code, message }: { code: string; message: string }): Promise<never> {
  const { outputError, writeErr } = outputOf(trail);
  const { showHelpAfterError } = lastOf(trail).config;
  outputError(`${printable(message)}\n`, writeErr);
  if (showHelpAfterError)
    writeErr(showHelpAfterError === true ? `\n${commandHelp(trail, { error: true })}` : `${showHelpAfterError}\n`);
  return exit(trail, 1, code, message);
}

function leavesOf(
  { job, commands = {} }: Pick<Step, "job" | "commands">,
  path: string[],
): { name: string; job: Job }[] {
  if (job) return job.command?.llmsOption === false ? [] : [{ name: path.join(" "), job }];
  return Object.entries(commands).flatMap(([name, child]) => leavesOf(child, [...path, name]));
}

/** A command may have renamed `--json`. Its long spelling is preferred. */
function jsonFlagOf(job: Job | undefined): string {
  const flag = builtInFlags(job?.command ?? {}).find(({ name }) => name === "json");
  return flag?.term?.match(/--[\w-]+|-\w(?!,)/)?.[0] ?? "--json";
}

/** Answers --help, --version or --llms. Gives whether one was asked for. */
async function answer(trail: Step[], asked: Record<string, unknown>): Promise<boolean> {
  const [root, step] = [trail[0] as Step, lastOf(trail)];
  const { writeOut, writeJson } = outputOf(trail);
  if (asked.version) {
    writeOut(`${step.config.version}\n`);
    await exit(trail, 0, "commander.version", String(step.config.version));
  }
  if (asked.help) {
    writeOut(commandHelp(trail));
    await exit(trail, 0, "commander.helpDisplayed", "(outputHelp)");
  }
  if (!asked.llms) return false;
  const path = root.job ? [root.name] : trail.slice(1).map(({ name }) => name);
  const leaves = leavesOf(step, path);
  const command = root.job ? root.name : `${root.name} <name>`;
  writeJson(toolList(leaves, `${command} ${jsonFlagOf(leaves[0]?.job)} '<input>'`));
  return true;
}

function subcommandOf(trail: Step[], word: string): Step[] | undefined {
  const entries = Object.entries(lastOf(trail).commands ?? {});
  const found =
    entries.find(([name]) => name === word) ?? entries.find(([, { config }]) => config.aliases?.includes(word));
  return found && stepInto(trail, ...found);
}

/** Whether a command, or one below it, has a flag of this name as a field. */
const declares = (node: Pick<Step, "job" | "commands">, name: string): boolean =>
  node.job
    ? Boolean(new FlagTable(node.job).find(name))
    : Object.values(node.commands ?? {}).some((child) => declares(child, name));

const withoutDashes = (word: string) => word.replace(/^--?/, "");

/** The name of the program's own flag that a word spells, if it spells one. */
function programFlagOf({ config }: Step, word: string): string | undefined {
  if (!word.startsWith("-")) return undefined;
  const flags = builtInFlags(config, { isProgram: true });
  return flags.find(({ spellings }) => spellings.includes(withoutDashes(word)))?.name;
}

function suggestionFor({ config }: Step, typed: string, names: string[], dashes = ""): string {
  const meant = config.showSuggestionAfterError !== false && closest(typed, names);
  return meant ? `\n(Did you mean ${dashes}${meant}?)` : "";
}

/** Whether this command, or one that the words go on to name, has a version. */
function leadsToVersion(trail: Step[], [word = "", ...rest]: string[]): boolean {
  if (lastOf(trail).config.version !== undefined) return true;
  const next = subcommandOf(trail, word);
  return next !== undefined && leadsToVersion(next, rest);
}

/** As in commander, a program's --version may also follow the subcommand, unless that has one of its own. */
function asksVersionLate(step: Step, next: Step[], rest: string[]): boolean {
  if (step.config.enablePositionalOptions || step.config.passThroughOptions) return false;
  if (leadsToVersion(next, rest)) return false;
  const subcommand = lastOf(next);
  const end = rest.indexOf("--");
  const flagWords = end === -1 ? rest : rest.slice(0, end);
  return flagWords.some(
    (word) => programFlagOf(step, word) === "version" && !declares(subcommand, withoutDashes(word)),
  );
}

async function refuseUnknownFlags(trail: Step[], words: string[]): Promise<void> {
  const step = lastOf(trail);
  const unknown = words.find((word) => !programFlagOf(step, word) && word !== "--");
  if (!unknown || step.config.allowUnknownOption) return;
  const spellings = builtInFlags(step.config, { isProgram: true }).flatMap((flag) => flag.spellings);
  const longNames = spellings.filter((name) => name.length > 1);
  const hint = suggestionFor(step, unknown.replace(/^-+/, ""), longNames, "--");
  await refuse(trail, { code: "commander.unknownOption", message: `error: unknown option '${unknown}'${hint}` });
}

/** `help [command…]`. No name at all, or an unknown one, shows the program's help as an error. */
async function runHelpCommand(trail: Step[], names: string[] | undefined): Promise<never> {
  let subject: Step[] | undefined = names && trail;
  for (const name of names ?? []) subject = subject && subcommandOf(subject, name);
  const { writeOut, writeErr } = outputOf(trail);
  if (subject) writeOut(commandHelp(subject));
  else writeErr(commandHelp(trail, { error: true }));
  return exit(trail, subject ? 0 : 1, "commander.help", "(outputHelp)");
}

const helpWordOf = (step: Step) => helpCommandOf(step)?.term.split(" ")[0];

async function runProgram(trail: Step[], argv: string[]): Promise<void> {
  const step = lastOf(trail);
  const at = argv.findIndex((word) => !word.startsWith("-"));
  const before = at === -1 ? argv : argv.slice(0, at);
  const [word, ...rest] = argv.slice(before.length);
  const next = word === undefined ? undefined : subcommandOf(trail, word);

  const asked = Object.fromEntries(before.map((each) => [programFlagOf(step, each), true]));
  if (next && asksVersionLate(step, next, rest)) asked.version = true;
  if (await answer(trail, asked)) return;
  await refuseUnknownFlags(trail, before);
  if (next) {
    await step.config.preSubcommand?.(viewOf(step.name, {}, argv), viewOf(lastOf(next).name));
    return runTrail(next, rest);
  }

  if (word === undefined) return runHelpCommand(trail, undefined);
  if (word === helpWordOf(step)) return runHelpCommand(trail, rest);
  const message = `error: unknown command '${word}'${suggestionFor(step, word, Object.keys(step.commands ?? {}))}`;
  if (rest.some((each) => /^--json(=|$)/.test(each))) outputOf(trail).writeJson(errorDocument(message));
  await refuse(trail, { code: "commander.unknownCommand", message });
}

/** A line that cannot be read is answered with its usage error, whatever `renderError` would say. */
function isUsageError(job: Job, error: unknown): boolean {
  return error instanceof InvalidInput && !RENDERED_CODES.includes(terseError(job, error.problems).code);
}

const RENDERED_CODES = ["commander.invalidArgument", "commander.missingMandatoryOptionValue"];

/** Shows a failure through the nearest `renderError`. Without one, it exits for invalid input and throws anything else. */
async function fail(trail: Step[], job: Job, error: unknown, context: CommandContext): Promise<void> {
  const { writeErr, writeJson } = outputOf(trail);
  const renderError = trail.findLast(({ config }) => config.renderError)?.config.renderError;
  if (!renderError || isUsageError(job, error)) {
    if (context.json) writeJson(errorDocument(error));
    if (error instanceof InvalidInput) await refuse(trail, terseError(job, error.problems));
    throw error;
  }
  let shown: unknown;
  try {
    shown = await renderError(error, context);
  } finally {
    if (context.json) writeJson(shown === undefined ? errorDocument(error) : shown);
  }
  if (!context.json && typeof shown === "string") writeErr(`${mask(shown)}\n`);
  process.exitCode = 1;
}

async function runCommand(trail: Step[], job: Job, argv: string[]): Promise<void> {
  const { name, flags = {} } = lastOf(trail);
  const { line, options } = await readWords(argv, tableFor(job, flags));
  const asksHelp = line.positionals.length === 1 && line.positionals[0] === helpWordOf(lastOf(trail));
  if (await answer(trail, { ...options, help: options.help || asksHelp })) return;

  const wantsJson = options.json !== undefined;
  const context = { json: wantsJson, command: viewOf(name, {}, line.positionals) };
  let result: unknown;
  // The handler may end the process, or wait for something that never comes.
  const onExit = (code: number) => {
    stopExpectingJson();
    outputOf(trail).writeJson(code ? errorDocument(`The process ended with the exit code ${code}.`) : null);
  };
  const leaveJson = () => {
    process.off("exit", onExit);
    stopExpectingJson();
  };
  try {
    if (wantsJson) {
      expectJson();
      process.prependListener("exit", onExit);
    }
    const warn = (message: string) => outputOf(trail).writeErr(`warning: ${printable(mask(message))}\n`);
    const given = await rawInputFrom(job, line, { warn });
    const args = await validArguments({ job, name, prefix: "" }, given);
    const typed = () => convertInput(job.schema, given.raw);
    const target = viewOf(name, args, line.positionals);
    context.command = target;
    const handler: Job["handler"] = (input, ofRun) => job.handler(input, { ...ofRun, ...context });
    const hooks = trail.map((step, index) => ({
      ...step.config,
      view: index === trail.length - 1 ? target : viewOf(step.name),
    }));
    for (const { preAction, view } of hooks) await preAction?.(view, target);
    result = await callHandler(
      {
        job: { ...job, handler, around: undefined },
        args,
        typed,
        env: "",
        name: trail.map((step) => step.name).join(" "),
      },
      new AbortController().signal,
    );
    const text = await renderedText(job, result, { ...context, input: args });
    if (text) outputOf(trail).writeOut(text);
    for (const { postAction, view } of hooks.reverse()) await postAction?.(view, target);
  } catch (error) {
    leaveJson();
    return fail(trail, job, error, context);
  }
  leaveJson();
  if (wantsJson) outputOf(trail).writeJson(result);
}

export function runTrail(trail: Step[], argv: string[]): Promise<void> {
  const { job } = lastOf(trail);
  return job ? runCommand(trail, job, argv) : runProgram(trail, argv);
}
