import { basename, extname } from "node:path";
import { Args, Flags, type Interfaces } from "@oclif/core";
import { choicesOf, FlagTable, inputTypeOf, isList, kebabCase } from "../../plugins/zod-bridge/index.js";
import { BaseCommand } from "../core/command.js";
import type { CommandConfig, ProgramConfig } from "../core/command-config.js";
import { UserError } from "../core/errors.js";
import type { InputOf, OutputOf, Schema } from "../core/fields.js";
import type { Job, JobContext } from "../core/job.js";
import { attachJob } from "../core/job-carrier.js";
import type { PluginCommand } from "../core/plugin-command.js";
import { type CommandNode, commandHelp, type Step, viewOf } from "../input/command-help.js";
import { checkCommandConfig } from "./check-config.js";
import { argument, option } from "./field-builders.js";

type ObjectSchema = Schema<Record<string, unknown>, Record<string, unknown>>;

/** A job file's default export, a CLI of its own, or a command of an oclif plugin. The type parameters serve `invokeJob`. */
export interface Command<_Input = Record<string, unknown>, _Result = unknown> extends PluginCommand {
  /** Reads `process.argv` by default. With `from: "user"`, the words start at the first argument. */
  parseAsync(argv?: readonly string[], options?: { from: "node" | "user" }): Promise<void>;
  helpInformation(): string;
}

export interface CommandBuilder {
  input<Input extends ObjectSchema>(
    schema: Input,
  ): {
    output<Output extends ObjectSchema>(
      schema: Output,
    ): {
      handler(
        handler: (input: OutputOf<Input>, context: JobContext) => InputOf<Output> | Promise<InputOf<Output>>,
      ): Command<InputOf<Input>, OutputOf<Output>>;
    };
  };
}

export interface ProgramBuilder {
  /** Each key is a subcommand's name. */
  commands(commands: Record<string, Command>): Command;
}

const NODE = Symbol.for("jobwright.command");

const nodeOf = (value: unknown) => (value as Record<symbol, CommandNode | undefined> | undefined)?.[NODE];

interface Definitions {
  flags: Interfaces.FlagInput;
  args: Interfaces.ArgInput;
  programCommands: Record<string, Definitions>;
}

/** What oclif's manifest, help and completion show. The words themselves are read by our own table. */
function oclifDefinitions({ job, commands }: CommandNode): Definitions {
  const flags: Interfaces.FlagInput = {};
  const args: Interfaces.ArgInput = commands ? { command: Args.string({ options: Object.keys(commands) }) } : {};
  for (const { key, type, description, required, settings } of new FlagTable(job ?? {}).fields) {
    const shared = { description, hidden: settings.hidden, options: choicesOf(type)?.map(String) };
    const char = settings.short as Interfaces.AlphabetLowercase | undefined;
    if (settings.positional) args[key] = Args.string({ ...shared, required });
    else if (type.kind === "boolean") flags[kebabCase(key)] = Flags.boolean({ ...shared, char });
    else flags[kebabCase(key)] = Flags.string({ ...shared, char, required, multiple: isList(type) as true });
  }
  const below = Object.entries(commands ?? {}).map(([name, node]) => [name, oclifDefinitions(node)]);
  return { flags, args, programCommands: Object.fromEntries(below) };
}

export type Route = (name: string, argv: string[]) => { step: Step; argv: string[] };

async function start({ step, argv }: ReturnType<Route>): Promise<void> {
  const { runTrail } = await import("./standalone.js");
  await runTrail([step], argv);
}

/** An oclif command for a node. `route` may take words of its own first, which `leadingArgs` then describe. */
export function oclifCommandFor(node: CommandNode, route: Route, leadingArgs: Interfaces.ArgInput = {}): PluginCommand {
  const { config } = node;
  const { flags, args, programCommands } = oclifDefinitions(node);
  return class extends BaseCommand {
    static override summary = config.summary;
    static override description = config.description;
    static override aliases = config.aliases ?? [];
    static override strict = false;
    static override showsOwnHelp = true;
    static override flags = flags;
    static override args = { ...leadingArgs, ...args };
    static programCommands = programCommands;

    run(): Promise<void> {
      return start(route(`${this.config.bin} ${this.id?.replaceAll(":", this.config.topicSeparator)}`, this.argv));
    }
  } as PluginCommand;
}

function commandFor(node: CommandNode): Command {
  const route: Route = (name, argv) => ({ step: { ...node, name }, argv });
  const nameOf = (script = "program") => node.config.name ?? basename(script, extname(script));
  const methods: Omit<Command, "run"> = {
    parseAsync: (argv = process.argv, options) =>
      start(options?.from === "user" ? route(nameOf(), [...argv]) : route(nameOf(argv[1]), argv.slice(2))),
    helpInformation: () => commandHelp([{ ...node, name: nameOf() }]),
  };
  const built = Object.defineProperty(Object.assign(oclifCommandFor(node, route), methods), NODE, { value: node });
  return node.job ? attachJob(built, node.job) : built;
}

function command(config: CommandConfig = {}): CommandBuilder {
  checkCommandConfig("f.command", config);
  const around: Job["around"] = async (args, name, run) => {
    const view = viewOf(config.name ?? name, args);
    await config.preAction?.(view, view);
    const result = await run();
    await config.postAction?.(view, view);
    return result;
  };
  return {
    input: (schema) => ({
      output: (output) => ({
        handler(handler) {
          for (const each of [schema, output]) inputTypeOf(each ?? ({} as Schema));
          if (typeof handler !== "function") throw new UserError(".handler() needs a function.");
          const description = config.description ?? config.summary;
          return commandFor({
            config,
            job: {
              style: "command",
              command: config,
              description,
              schema,
              output,
              handler,
              around,
              gracePeriod: config.gracePeriod,
            },
          });
        },
      }),
    }),
  };
}

function program(config: ProgramConfig = {}): ProgramBuilder {
  checkCommandConfig("f.program", config);
  return {
    commands(commands) {
      const entries = Object.entries(commands).map(([name, value]) => {
        if (nodeOf(value)) return [name, nodeOf(value)];
        throw new UserError(`The subcommand "${name}" is not a command.`, {
          hint: "Finish it with .handler(), or with .commands().",
        });
      });
      return commandFor({ config, commands: Object.fromEntries(entries) });
    },
  };
}

/** The builder: `f.command().input(…).output(…).handler(…)`. */
export const f = { command, program, argument, option };
