export { inBox } from "./box.js";
export { type CommandLine, readCommandLine } from "./command-line.js";
export { extractFieldInfo, type FieldInfo } from "./fields.js";
export { type Flag, FlagTable, type ParseArgsOptions, schemaToParseArgsOptions } from "./flags.js";
export { generateFullHelp, generateSchemaHelp, type HelpOptions } from "./help.js";
export { gatherInput } from "./input.js";
export { coerceAndValidate, coerceToSchema, formatProblems, formatZodError, validate } from "./validate.js";
export { accepts, withSettings } from "./zod-internals.js";
