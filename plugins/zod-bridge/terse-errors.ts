// Errors in commander's words, for the builder and for plain functions: one line, and what to write below it.
import type { Field, Job, Problem } from "jobwright/plugin";
import { choicesOf, fieldsOfType, isList, isSwitch } from "./fields.js";
import { FlagTable, flagNameOf, inlineFields, labelOf } from "./flags.js";

/** Such as `-p, --port <value>`. */
export function optionTerm(field: Field): string {
  const { type, settings } = field;
  const value = isList(type) ? "value..." : "value";
  const takes = isSwitch(type) ? "" : settings.preset === undefined ? ` <${value}>` : ` [${value}]`;
  return `${settings.short ? `-${settings.short}, ` : ""}--${flagNameOf(field)}${takes}`;
}

export function argumentTerm(field: Field): string {
  const name = `${labelOf(field)}${isList(field.type) ? "..." : ""}`;
  return field.required ? `<${name}>` : `[${name}]`;
}

/** What is most likely the cause of the others comes first. */
const ORDER: Problem["code"][] = ["missing-value", "unknown", "conflict", "stray", "invalid", "required"];

export function terseError(job: Job, problems: Problem[]): { code: string; message: string } {
  const { code, path, message, hint, word } = ORDER.flatMap((each) =>
    problems.filter((problem) => problem.code === each),
  )[0] as Problem;
  const { fields, positionals } = new FlagTable(job);
  const top = fields.find(({ key }) => key === path[0]);
  const nested = inlineFields(fields).find((each) => each.path.join(".") === path.join("."))?.field;
  const isProperty = top?.settings.inline && path.length === 2;
  const field = isProperty ? fieldsOfType(top.type).find(({ key }) => key === path[1]) : (nested ?? top);
  const isWhole = field && (path.length === 1 || isProperty || nested);
  const term = field ? optionTerm(field) : `--${path.join(".")}`;
  const say = (name: string, text: string) => ({ code: `commander.${name}`, message: `error: ${text}` });
  const below = hint ? `\n${hint}` : "";

  if (code === "missing-value") return say("optionMissingArgument", `option '${term}' argument missing${below}`);
  if (code === "unknown" && path.length === 0 && word?.startsWith("-")) {
    const suggests = hint && job.command?.showSuggestionAfterError !== false;
    return say(
      "unknownOption",
      `unknown option '${word}'${suggests ? `${job.style === "command" ? "\n" : " "}(${hint})` : ""}`,
    );
  }
  if (code === "conflict") {
    const other = fields.find(({ key }) => key === word) as Field;
    return say("conflictingOption", `option '${term}' cannot be used with option '${optionTerm(other)}'`);
  }
  if (code === "stray") {
    const got = positionals.length + problems.filter((problem) => problem.code === "stray").length;
    return say(
      "excessArguments",
      `too many arguments. Expected ${positionals.length} argument${positionals.length === 1 ? "" : "s"} but got ${got}.${below}`,
    );
  }
  if (code === "required" && isWhole && message === "Required") {
    return field.settings.positional
      ? say("missingArgument", `missing required argument '${labelOf(field)}'`)
      : say("missingMandatoryOptionValue", `required option '${term}' not specified`);
  }
  const choices = job.style === "command" && field && choicesOf(field.type);
  const refused = /^Invalid enum value.*, received '(.*)'$/s.exec(message)?.[1];
  if (choices && refused !== undefined) {
    const subject = field.settings.positional
      ? `command-argument value '${refused}' is invalid for argument '${labelOf(field)}'`
      : `option '${term}' argument '${refused}' is invalid`;
    return say("invalidArgument", `${subject}. Allowed choices are ${choices.join(", ")}.`);
  }
  const reason = message
    .replace(/^(Expected|Required|Invalid|Unrecognized)\b/, (first) => first.toLowerCase())
    .replaceAll("\n", " ");
  const place = top ? [labelOf(top), ...path.slice(1)] : path;
  const subject = place.length > 0 ? `invalid argument '${place.join(".")}': ` : "";
  if (job.style !== "function") return say("invalidArgument", subject + reason + below);
  // A plain function's invalid value is one line. Only a mistyped word needs its hint to be understood.
  const aside = hint && word !== undefined ? ` (${hint})` : "";
  return say("invalidArgument", subject + reason + aside);
}
