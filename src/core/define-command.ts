import type { Frozen, InputOf, Schema } from "./fields.js";
import { services } from "./host.js";
import type { CommandOptions, PluginCommand } from "./plugin-command.js";

/** A plugin's command that works on the project. */
export function defineCommand<
  Input extends Schema,
  Output extends Schema,
  NeedsEnvironment extends boolean = false,
  const Result extends Frozen<InputOf<Output>> = Frozen<InputOf<Output>>,
>(options: CommandOptions<Input, Output, NeedsEnvironment, Result>): PluginCommand {
  return services().projectCommand(options);
}
