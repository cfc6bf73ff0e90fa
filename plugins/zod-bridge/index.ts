export { inBox } from "./box.js";
export { chosenOption, isPlainObject, Words } from "./coerce.js";
export { type CommandLine, readCommandLine } from "./command-line.js";
export { choicesOf, extractFieldInfo, type FieldInfo, fieldsOfType, inputTypeOf, isList } from "./fields.js";
export { FlagTable, kebabCase, schemaToParseArgsOptions } from "./flags.js";
export { generateFullHelp, generateSchemaHelp, type HelpOptions, showValue, toJson } from "./help.js";
export { gatherInput, type RawInput, setAt } from "./input.js";
export {
  coerceAndValidate,
  coerceToSchema,
  convertInput,
  formatProblems,
  formatZodError,
  validate,
  validateField,
} from "./validate.js";
export { withSettings } from "./zod-internals.js";
