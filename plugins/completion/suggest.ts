import type { Command, Config } from "@oclif/core";
import { host, type Suggestion } from "jobwright/plugin";

/** What may follow the words: commands and flags from oclif's manifests, and what hooks know of the project. */
export async function suggest(config: Config, typed: string[], current: string): Promise<Suggestion[]> {
  const length = typed.findLastIndex((_, index) => config.findCommand(typed.slice(0, index + 1).join(":"))) + 1;
  const command = config.findCommand(typed.slice(0, length).join(":"));
  const below = subcommandsOf(config, typed[0] === "help" ? typed.slice(1) : typed);
  if (!command) return below;

  const words = typed.slice(length);
  const flagOf = (word = "") =>
    Object.values(command.flags).find(({ name, char }) => word === `--${name}` || word === `-${char}`);
  // The value of --json is optional.
  const takesValue = (word?: string) => flagOf(word)?.type === "option" && word !== "--json";
  const position = words.filter((word, index) => !word.startsWith("-") && !takesValue(words[index - 1])).length;
  const args = Object.values(command.args);
  const repeats = command.strict === false && !command.showsOwnHelp;
  const isValue = takesValue(words.at(-1));
  const argument =
    isValue || current.startsWith("-") ? undefined : (args[position] ?? (repeats ? args.at(-1) : undefined));

  const fromHooks = await host()
    .runHook("jobwright:complete", { command: command.id, words, current, argument: argument?.name })
    .catch(() => []);
  const choices = (isValue ? (flagOf(words.at(-1)) as { options?: readonly string[] }) : argument)?.options ?? [];
  return [
    ...fromHooks.flat(),
    ...below,
    ...choices.map((value) => ({ value })),
    ...(current.startsWith("-") ? flagsOf(command) : []),
  ];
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

function flagsOf({ flags }: Command.Loadable): Suggestion[] {
  const shown = Object.values(flags).filter(({ hidden }) => !hidden);
  return [
    ...shown.map(({ name, summary, description }) => ({ value: `--${name}`, description: summary ?? description })),
    { value: "--help" },
  ];
}
