import { Args, type Interfaces } from "@oclif/core";
import { UserError } from "../core/errors.js";
import type { Frozen, InputOf, OutputOf, Schema } from "../core/fields.js";
import type { Job, Log } from "../core/job.js";
import type { Environment, Project } from "../core/project.js";
import { applyVariables, environmentsHint } from "../project/environment.js";
import { openProject } from "../project/project.js";
import { oclifCommandFor, type PluginCommand } from "./builder.js";
import { checkKeys } from "./check-config.js";

export interface CommandContext<NeedsEnvironment extends boolean> {
  project: Project;
  /** Its variables and secrets are set, as for a local run. */
  environment: NeedsEnvironment extends true ? Environment : undefined;
  log: Log;
}

export interface CommandOptions<
  Input extends Schema,
  Output extends Schema,
  NeedsEnvironment extends boolean,
  Result = InputOf<Output>,
> {
  description: string;
  /** The command's first word is then an environment's name. */
  needsEnvironment?: NeedsEnvironment;
  /** A zod object. Each property becomes a flag. */
  schema?: Input;
  output?: Output;
  /** `--json` prints what it returns. */
  handler(args: OutputOf<Input>, context: CommandContext<NeedsEnvironment>): Result | Promise<Result>;
}

/** A plugin's command that works on the project. */
export function defineCommand<
  Input extends Schema,
  Output extends Schema,
  NeedsEnvironment extends boolean = false,
  const Result extends Frozen<InputOf<Output>> = Frozen<InputOf<Output>>,
>(options: CommandOptions<Input, Output, NeedsEnvironment, Result>): PluginCommand {
  checkKeys("defineCommand", options, ["description", "needsEnvironment", "schema", "output", "handler"]);
  const { description, needsEnvironment, schema, output } = options;
  const config = { description };
  const jobFor = (env?: string): Job => ({
    style: "command",
    command: config,
    schema,
    output,
    async handler(args, { log }) {
      const project = await openProject();
      if (needsEnvironment && env === undefined) {
        throw new UserError("Name an environment first.", { hint: environmentsHint(project.config) });
      }
      const environment = env === undefined ? undefined : project.environment(env);
      if (environment) await applyVariables(project, environment, { place: "local", withSecrets: true });
      return options.handler(args as OutputOf<Input>, { project, environment: environment as never, log });
    },
  });

  const args: Interfaces.ArgInput = needsEnvironment
    ? { env: Args.string({ description: "An environment from the config.", required: true }) }
    : {};
  return oclifCommandFor(
    { config, job: jobFor() },
    (name, argv) => {
      const env = needsEnvironment && !argv[0]?.startsWith("-") ? argv[0] : undefined;
      return {
        step: { config, job: jobFor(env), name: needsEnvironment ? `${name} <env>` : name },
        argv: argv.slice(env === undefined ? 0 : 1),
      };
    },
    args,
  );
}
