import { stripVTControlCharacters } from "node:util";
import type { Interfaces } from "@oclif/core";
import { FlagTable, fieldsOf, type HelpItem, terseHelp, usageOf } from "../../plugins/zod-bridge/index.js";
import type { CommandConfig, CommandView } from "../core/command-config.js";
import type { Job } from "../core/job.js";
import { builtInFlags } from "./built-in-flags.js";

/** What the builder makes: a command, which has a job, or a program, which has commands. */
export interface CommandNode {
  config: CommandConfig;
  job?: Job;
  commands?: Record<string, CommandNode>;
}

/** A node under the name by which it was reached. A trail is the way from the root to a node. */
export interface Step extends CommandNode {
  /** Flags of the runner that the command takes too. */
  flags?: Interfaces.FlagInput;
  name: string;
}

const INHERITED = [
  "exitOverride",
  "configureOutput",
  "configureHelp",
  "showHelpAfterError",
  "showSuggestionAfterError",
  "helpOption",
] as const;

export const lastOf = (trail: Step[]) => trail.at(-1) as Step;

export function stepInto(trail: Step[], name: string, node: CommandNode): Step[] {
  const inherited = Object.fromEntries(INHERITED.map((key) => [key, node.config[key] ?? lastOf(trail).config[key]]));
  const config = { ...node.config, ...inherited };
  return [...trail, { ...node, name, config, job: node.job && { ...node.job, command: config } }];
}

export function viewOf(name: string, input: unknown = {}, args: string[] = []): CommandView {
  return { name: () => name, opts: () => input as Record<string, unknown>, args };
}

export function helpCommandOf({ config: { helpCommand }, commands }: CommandNode): HelpItem | undefined {
  if (helpCommand === false || (!helpCommand && (!commands || "help" in commands))) return undefined;
  const usual = { term: "help [command]", description: "display help for command" };
  if (typeof helpCommand === "string") return { ...usual, term: helpCommand };
  if (typeof helpCommand !== "object") return usual;
  return { term: helpCommand.name ?? usual.term, description: helpCommand.description ?? usual.description };
}

function builtInItems({ config, job }: CommandNode): HelpItem[] {
  const table = new FlagTable(job ?? {});
  return builtInFlags(config, { isProgram: !job }).flatMap(({ spellings, term = "", description }) => {
    // A field takes a name from a built-in flag.
    const taken = spellings.filter((spelling) => table.find(spelling));
    const rest = term.split(", ").filter((part) => !taken.includes(part.replace(/^-+| .*/g, "")));
    return rest.length > 0 ? { term: rest.join(", "), description } : [];
  });
}

export function commandHelp(trail: Step[], { error = false } = {}): string {
  const step = lastOf(trail);
  const { config, job } = step;
  const output = config.configureOutput ?? {};
  const stream = error ? process.stderr : process.stdout;
  const commands = Object.entries(step.commands ?? {}).map(([name, child]) => {
    const names = [name, ...(child.config.aliases?.slice(0, 1) ?? [])].join("|");
    const fields = fieldsOf(child.job?.schema);
    const hasOptions =
      builtInFlags(child.config, { isProgram: !child.job }).some((flag) => flag.name !== "help") ||
      fields.some(({ settings }) => !settings.positional);
    return {
      term: `${names} ${usageOf(fields, { hasOptions })}`.trim(),
      description: child.config.summary ?? child.config.description ?? "",
      group: child.config.helpGroup,
    };
  });
  const page = terseHelp({
    path: [trail.map(({ name }) => name).join(" "), ...(config.aliases?.slice(0, 1) ?? [])].join("|"),
    config,
    fields: fieldsOf(job?.schema),
    builtIn: builtInItems(step),
    global: trail.slice(0, -1).flatMap((parent) => builtInItems({ config: { ...parent.config, helpOption: false } })),
    commands: [...commands, ...[helpCommandOf(step) ?? []].flat()],
    width: (error ? output.getErrHelpWidth : output.getOutHelpWidth)?.() ?? stream.columns,
  });
  const askColours = error ? output.getErrHasColors : output.getOutHasColors;
  const isColourTerminal = Boolean(process.env.FORCE_COLOR || stream.isTTY) && !process.env.NO_COLOR;
  const hasColours = askColours?.() ?? isColourTerminal;

  const added = (steps: Step[], position: keyof NonNullable<CommandConfig["addHelpText"]>) =>
    steps.map((each) => {
      const given = each.config.addHelpText?.[position];
      const text = typeof given === "function" ? given({ error, command: viewOf(step.name) }) : given;
      return text ? `${text}\n` : "";
    });
  const body = hasColours ? page : (output.stripColor ?? stripVTControlCharacters)(page);
  return [
    ...added(trail, "beforeAll"),
    ...added([step], "before"),
    body,
    ...added([step], "after"),
    ...added(trail.toReversed(), "afterAll"),
  ].join("");
}
