import type { Interfaces } from "@oclif/core";
import type { InputOf, OutputOf, Schema } from "./fields.js";
import type { Log } from "./job.js";
import type { Environment, Project } from "./project.js";

export interface PluginCommand {
  /** What oclif calls. */
  run(argv?: string[], config?: Interfaces.LoadOptions): Promise<unknown>;
}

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
  /** It changes nothing, so a protected environment needs no confirmation. */
  readOnly?: boolean;
  /** A zod object. Each property becomes a flag. */
  schema?: Input;
  output?: Output;
  /** `--json` prints what it returns. */
  handler(args: OutputOf<Input>, context: CommandContext<NeedsEnvironment>): Result | Promise<Result>;
}

export type AnyCommandOptions = CommandOptions<Schema, Schema, boolean, unknown>;
