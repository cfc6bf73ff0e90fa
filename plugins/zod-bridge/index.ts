export { chosenOption, coerce, isPlainObject, takesText, Words } from "./coerce.js";
export { type CommandLine, readCommandLine } from "./command-line.js";
export { applyFallbacks, withAbsentFilled } from "./fallbacks.js";
export {
  choicesOf,
  extractFieldInfo,
  type FieldInfo,
  fieldsOf,
  fieldsOfType,
  inputTypeOf,
  isList,
  isSwitch,
  objectOptions,
  typeOf,
} from "./fields.js";
export { FlagTable, flagNameOf, inlineFields, kebabCase, schemaToParseArgsOptions } from "./flags.js";
export { generateFullHelp, generateSchemaHelp, type HelpOptions, helpWithLimits } from "./help.js";
export { gatherInput, JSON_INPUT_FLAGS, type RawInput, setAt } from "./input.js";
export { LongNumber, parseArgumentJson } from "./json.js";
export { toJsonSchema } from "./json-schema.js";
export { itemCountsOf } from "./limits.js";
export { mayPassForFlag, pasteWarnings } from "./lookalikes.js";
export { isMarkedSecret, markedSecretsIn } from "./secrets.js";
export { showValue, toJson } from "./show.js";
export { terseError } from "./terse-errors.js";
export { type HelpItem, terseHelp, usageOf } from "./terse-help.js";
export {
  coerceAndValidate,
  coerceToSchema,
  convertInput,
  formatProblems,
  formatZodError,
  validate,
  validateField,
} from "./validate.js";
export { objectOfShape, withSettings } from "./zod-internals.js";
