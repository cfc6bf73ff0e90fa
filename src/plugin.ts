// This is `jobwright/plugin`. The built-in plugins use only the core, which is all of it but `defineCommand`.
export { type CommandContext, type CommandOptions, defineCommand } from "./authoring/define-command.js";
export * from "./core/index.js";
