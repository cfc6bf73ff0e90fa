// Runs what the builder made as a CLI of its own: from `parseAsync`, or as a plugin's command.
import { FlagTable, terseError } from "../../plugins/zod-bridge/index.js";
import type { CommandExit } from "../core/command-config.js";
import type { Job } from "../core/job.js";
import { closest } from "../core/suggest.js";
import { printable } from "../core/terminal.js";
import { InvalidInput, rawInputFrom, readWords, tableFor, validArguments } from "../input/arguments.js";
import { builtInFlags } from "../input/built-in-flags.js";
import { commandHelp, helpCommandOf, lastOf, type Step, stepInto, viewOf } from "../input/command-help.js";
import { toolList } from "../input/tools.js";
import { callHandler } from "../run/lifecycle.js";
import { errorDocument, expectJson, safeJson, stopExpectingJson } from "../terminal/json-output.js";
import { flushStreams } from "../terminal/streams.js";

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
  const leaves = leavesOf(step, root.job ? [root.name] : trail.slice(1).map(({ name }) => name));
  const json = builtInFlags(leaves[0]?.job.command ?? {})
    .find(({ name }) => name === "json")
    ?.term?.match(/--[\w-]+|-\w(?!,)/)?.[0];
  writeJson(toolList(leaves, `${root.name}${root.job ? "" : " <name>"} ${json ?? "--json"} '<input>'`));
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

async function runProgram(trail: Step[], argv: string[]): Promise<void> {
  const step = lastOf(trail);
  const { config } = step;
  const flags = builtInFlags(config, { isProgram: true });
  const flagOf = (word: string) =>
    flags.find(({ spellings }) => /^-/.test(word) && spellings.includes(word.replace(/^--?/, "")))?.name;
  const at = argv.findIndex((word) => !word.startsWith("-"));
  const [before, word, rest]: [string[], string | undefined, string[]] =
    at === -1 ? [argv, undefined, []] : [argv.slice(0, at), argv[at] as string, argv.slice(at + 1)];
  const next = word === undefined ? undefined : subcommandOf(trail, word);

  const asked = Object.fromEntries(before.map((each) => [flagOf(each), true]));
  if (next && !config.enablePositionalOptions && !config.passThroughOptions) {
    const late = rest.slice(0, rest.includes("--") ? rest.indexOf("--") : undefined);
    asked.version ||= late.some(
      (each) => flagOf(each) === "version" && !declares(lastOf(next), each.replace(/^--?/, "")),
    );
  }
  if (await answer(trail, asked)) return;
  const suggestion = (typed: string, names: string[], dashes = "") => {
    const meant = config.showSuggestionAfterError !== false && closest(typed, names);
    return meant ? `\n(Did you mean ${dashes}${meant}?)` : "";
  };
  const unknown = before.find((each) => !flagOf(each) && each !== "--");
  if (unknown && !config.allowUnknownOption) {
    const hint = suggestion(
      unknown.replace(/^-+/, ""),
      flags.flatMap(({ spellings }) => spellings).filter((name) => name.length > 1),
      "--",
    );
    await refuse(trail, { code: "commander.unknownOption", message: `error: unknown option '${unknown}'${hint}` });
  }
  if (next) {
    await config.preSubcommand?.(viewOf(step.name, {}, argv), viewOf(lastOf(next).name));
    return runTrail(next, rest);
  }

  const isHelp = word !== undefined && word === helpCommandOf(step)?.term.split(" ")[0];
  const subject = isHelp
    ? rest.reduce<Step[] | undefined>((found, name) => found && subcommandOf(found, name), trail)
    : undefined;
  if (subject) {
    outputOf(trail).writeOut(commandHelp(subject));
    await exit(trail, 0, "commander.help", "(outputHelp)");
  }
  if (word === undefined || isHelp) {
    outputOf(trail).writeErr(commandHelp(trail, { error: true }));
    await exit(trail, 1, "commander.help", "(outputHelp)");
  }
  const message = `error: unknown command '${word}'${suggestion(String(word), Object.keys(step.commands ?? {}))}`;
  if (rest.some((each) => /^--json(=|$)/.test(each))) outputOf(trail).writeJson(errorDocument(message));
  await refuse(trail, { code: "commander.unknownCommand", message });
}

async function runCommand(trail: Step[], job: Job, argv: string[]): Promise<void> {
  const { name } = lastOf(trail);
  const { line, options } = await readWords(argv, tableFor(job, {}));
  const asksHelp =
    line.positionals.length === 1 && line.positionals[0] === helpCommandOf(lastOf(trail))?.term.split(" ")[0];
  if (await answer(trail, { ...options, help: options.help || asksHelp })) return;

  const wantsJson = options.json !== undefined;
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
    const args = await validArguments({ job, name, prefix: "" }, await rawInputFrom(job, line, options));
    const target = viewOf(name, args, line.positionals);
    const hooks = trail.map((step, index) => ({
      ...step.config,
      view: index === trail.length - 1 ? target : viewOf(step.name),
    }));
    for (const { preAction, view } of hooks) await preAction?.(view, target);
    result = await callHandler({ job: { ...job, around: undefined }, args, env: "" }, new AbortController().signal);
    for (const { postAction, view } of hooks.reverse()) await postAction?.(view, target);
  } catch (error) {
    leaveJson();
    if (wantsJson) outputOf(trail).writeJson(errorDocument(error));
    if (error instanceof InvalidInput) await refuse(trail, terseError(job, error.problems));
    throw error;
  }
  leaveJson();
  if (wantsJson) outputOf(trail).writeJson(result);
}

export function runTrail(trail: Step[], argv: string[]): Promise<void> {
  const { job } = lastOf(trail);
  return job ? runCommand(trail, job, argv) : runProgram(trail, argv);
}
