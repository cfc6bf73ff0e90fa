import type { Command, Config } from "@oclif/core";
import { host, type Suggestion } from "jobwright/plugin";

interface Definitions extends Pick<Command.Loadable, "flags" | "args"> {
  programCommands?: Record<string, Definitions>;
}

/** What may follow the words: commands and flags from oclif's manifests, and what hooks know of the project. */
export async function suggest(config: Config, typed: string[], current: string): Promise<Suggestion[]> {
  const length = typed.findLastIndex((_, index) => config.findCommand(typed.slice(0, index + 1).join(":"))) + 1;
  const command = config.findCommand(typed.slice(0, length).join(":"));
  const below = subcommandsOf(config, typed[0] === "help" ? typed.slice(1) : typed);
  if (!command) return below;

  const words = typed.slice(length);
  const { flags, args, ownWords } = innermost(command, words);
  const flagOf = (word = "") =>
    Object.entries(flags).find(([name, { char }]) => word === `--${name}` || word === `-${char}`)?.[1];
  // The value of --json is optional.
  const takesValue = (word?: string) => flagOf(word)?.type === "option" && word !== "--json";
  const position = ownWords.filter((word, index) => !word.startsWith("-") && !takesValue(ownWords[index - 1])).length;
  const last = Object.values(args).at(-1);
  const repeats = last?.multiple || (command.strict === false && !command.showsOwnHelp);
  const isValue = takesValue(words.at(-1));
  const argument =
    isValue || current.startsWith("-") ? undefined : (Object.values(args)[position] ?? (repeats ? last : undefined));

  const fromHooks = await host()
    .runHook("jobwright:complete", { command: command.id, words, current, argument: argument?.name })
    .catch(() => []);
  const choices = (isValue ? (flagOf(words.at(-1)) as { options?: readonly string[] }) : argument)?.options ?? [];
  return [
    ...fromHooks.flat(),
    ...below,
    ...choices.map((value) => ({ value })),
    ...(current.startsWith("-") ? flagsOf(flags) : []),
  ];
}

/** An `f.program` is one command to oclif, and holds the definitions of its own. */
function innermost(
  { flags, args, programCommands = {} }: Definitions,
  words: string[],
): Definitions & { ownWords: string[] } {
  const below = Object.entries(programCommands).find(([name]) => name === words[0])?.[1];
  return below ? innermost(below, words.slice(1)) : { flags, args, ownWords: words };
}

function subcommandsOf(config: Config, path: string[]): Suggestion[] {
  const prefix = path.map((word) => `${word}:`).join("");
  return config.commands.flatMap(({ id, hidden }) => {
    if (hidden || !id.startsWith(prefix)) return [];
    const value = id.slice(prefix.length).split(":")[0] as string;
    const command = config.findCommand(prefix + value);
    return {
      value,
      description: command?.summary ?? command?.description ?? config.findTopic(prefix + value)?.description,
    };
  });
}

function flagsOf(flags: Definitions["flags"]): Suggestion[] {
  const shown = Object.entries(flags).filter(([, { hidden }]) => !hidden);
  return [
    ...shown.map(([name, { summary, description }]) => ({ value: `--${name}`, description: summary ?? description })),
    { value: "--help" },
  ];
}
